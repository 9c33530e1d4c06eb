// SPDX-License-Identifier: GPL-2.0

//! Giving the engine transfers, and waiting for them.

use kernel::{
    page::PAGE_SIZE,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::{
    Dma,
    DmaGuard, //
};
use crate::{
    chip::{
        dma::{
            fetch::{
                has_marker,
                Destination,
                DmaRequest,
                Fetch,
                Receiver, //
            },
            scheduler::{
                Job,
                Transfer, //
            },
            upload::{
                DescriptorBuffer,
                ListShape, //
            }, //
        },
        model::Processor,
        span::Span, //
    },
    compat::dma::Memory, //
};

impl DmaGuard<'_> {
    /// Waits until every transfer that has been submitted so far has had its outcome.
    ///
    /// The engine's time-outs and its limit on retries bound the wait.
    pub(crate) fn flush(&mut self) {
        let newest = self.engine.scheduler.newest();
        self.wait_while(|serial| serial <= newest);
    }

    /// Sleeps while there is a transfer whose serial number `is_awaited`.
    fn wait_while(&mut self, is_awaited: impl Fn(u64) -> bool) {
        while self.transfers().any(|it| is_awaited(it.serial)) {
            self.dma.finished.wait(&mut self.engine);
        }
    }

    /// Returns the transfer that runs, and those that wait.
    fn transfers(&self) -> impl Iterator<Item = &Transfer> {
        let running = self.engine.attempt.iter().map(|it| &it.transfer);
        Iterator::chain(running, self.engine.scheduler.waiting())
    }

    /// Has `job` wait for [`DmaGuard::run`], and returns its serial number.
    fn submit(&mut self, job: Job) -> u64 {
        let transfer = self.engine.scheduler.number(job);
        let serial = transfer.serial;
        match self.engine.scheduler.is_full() {
            true => self.finish(transfer, Err(ENOSPC)),
            false => self.engine.scheduler.add(transfer),
        }
        serial
    }

    /// Whether `request` only repeats one that is already being served.
    pub(crate) fn is_repeated(&self, request: &DmaRequest) -> bool {
        self.transfers().any(|it| is_at(it, request)) && has_marker(&self.dma.bar, request.data)
    }

    /// Whether any request is being served.
    pub(crate) fn is_fetching(&self) -> bool {
        self.transfers().any(|it| it.fetch().is_some())
    }

    /// Has `request` fetched, from the next [`DmaGuard::run`] on. `memory` needs its `fetch_len`.
    pub(crate) fn fetch(
        &mut self,
        request: DmaRequest,
        memory: Option<Destination>,
        receiver: Arc<dyn Receiver>,
    ) {
        self.abandon(|transfer| is_at(transfer, &request));
        self.submit(Job::Fetch(Fetch::new(
            &self.dma.bar,
            request,
            memory,
            receiver,
        )));
    }
}

/// Whether `transfer` fetches from the place that `request` names.
fn is_at(transfer: &Transfer, request: &DmaRequest) -> bool {
    let fetch = transfer.fetch();
    fetch.is_some_and(|it| it.request.address() == request.address())
}

impl Dma {
    /// Fills each span with the bytes of `memory` from the offset that is paired with it, and sleeps
    /// until that is done.
    ///
    /// Addresses and lengths must be whole words. Failed attempts are added to `retries`.
    pub(crate) fn upload(
        &self,
        descriptors: &mut DescriptorBuffer,
        parts: &[(usize, Span)],
        (memory, shape): (&mut impl Memory, ListShape),
        retries: &Atomic<u64>,
    ) -> Result {
        if !self.firmware.is_running(Processor::Decoder) {
            return Err(EIO);
        }
        let upload = descriptors.describe(&self.bar, parts, memory, shape)?;
        let ends = parts.iter().map(|(offset, span)| offset + span.len());
        let used = ends.max().unwrap_or(0);
        descriptors.0.sync_for_device(PAGE_SIZE);
        memory.sync_for_device(used);
        let outcome = {
            let mut dma = self.lock();
            let ours = dma.submit(Job::Upload(upload));
            dma.run();
            dma.wait_while(|serial| serial == ours);
            dma.engine.scheduler.take_outcome(ours)
        };
        memory.sync_for_cpu(used);
        descriptors.0.sync_for_cpu(PAGE_SIZE);
        let outcome = outcome.ok_or(EIO)?;
        retries.add(outcome.retries.into(), Relaxed);
        outcome.result
    }
}
