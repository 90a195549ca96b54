//! The pieces that are in flight, as the engine's thread sees them.

use super::expand::HistoryAt;
use super::planner::{Boundary, Planner};
use super::span::{Inspect, Span};
use super::workers::{Outcome, Piece, Workers};
use crate::lock::lock;
use crate::read::options::{DecodeOptions, PIECE_LEN};
use crate::schedule::Tasks;
use hzip_chunk::Source;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};

pub(in crate::read) struct Lookahead<'pool, 'a> {
    tasks: Tasks<'pool, 'a>,
    workers: Arc<Workers<'a>>,
    planner: Planner,
    /// From the one that the engine is in, to the source's position.
    pieces: VecDeque<Arc<Piece<'a>>>,
    /// The last piece that was given the history that the chain did not bring, by its offset.
    seeded: Option<u64>,
    /// It is kept until the engine has come to where it happened.
    read_error: Option<io::Error>,
}

impl<'pool, 'a> Lookahead<'pool, 'a> {
    pub fn new(
        tasks: Tasks<'pool, 'a>,
        options: &DecodeOptions,
        inspect: Inspect<'a>,
        notes_block_ends: bool,
    ) -> Self {
        let buffers = options.threads.buffers();
        let workers = Arc::new(Workers::new(
            options.format,
            buffers,
            inspect,
            notes_block_ends,
            tasks.waker(),
        ));
        let planner = Planner::new(options);
        Self { tasks, workers, planner, pieces: VecDeque::new(), seeded: None, read_error: None }
    }

    /// Waits for more bytes than are at hand, and returns whether there were any.
    pub fn wait_for_more<R: Read>(&mut self, source: &mut Source<'a, R>) -> io::Result<bool> {
        // Pieces overlap by more than is ever needed at once, unless the input ends.
        if !self.pieces.is_empty() {
            return Ok(false);
        }
        self.read_error.take().map_or(Ok(()), Err)?;
        // A reader that may block is not asked again until all this is decoded, so it has to last.
        source.read_more(2 * self.tasks.threads.slots() * PIECE_LEN)
    }

    /// Whether no worker has anything for the engine at `offset`, nor will be asked to search there.
    pub fn is_paused_at(&self, offset: u64) -> bool {
        self.pieces.is_empty() && offset < self.planner.resume_search_at
    }

    /// Drops the pieces before `offset`, and gives the bytes from there on if a piece has them.
    pub fn bytes_from(&mut self, offset: u64) -> Option<&[u8]> {
        while let Some(piece) = self.pieces.front()
            && piece.offset + piece.len as u64 <= offset
        {
            if piece.is_searched {
                self.planner.leave(piece.len, offset);
            }
            self.pieces.pop_front();
        }
        let piece = self.pieces.front()?;
        Some(&piece.input[(offset - piece.offset) as usize..])
    }

    /// Keeps the workers busy, and gives the span that starts at `engine`, if there is one.
    pub fn span_at<R: Read>(
        &mut self,
        source: &mut Source<'a, R>,
        engine: &Boundary,
    ) -> Option<Span> {
        loop {
            self.start_jobs(source, engine);
            let front = self.pieces.front()?;
            let mut result = lock(&front.result);
            if let Some(Outcome { spans, rest }) = &mut *result {
                while spans.front().is_some_and(|span| span.start < engine.position) {
                    spans.pop_front();
                }
                if spans.is_empty() && rest.is_some() {
                    // Its runs are independent, so those after one that was of no use may be.
                    self.resume_front(&mut result);
                    continue;
                }
                spans.front().filter(|span| engine.can_take(span))?;
                drop(result);
                let span = self.next_span();
                if front.is_searched {
                    self.planner.learn_from(&span);
                }
                return Some(span);
            }
            drop(result);
            match self.workers.parked_at(front.offset) {
                Some(start) if start > engine.position => return None,
                Some(start) if start < engine.position => {
                    self.workers.forget_before(engine.position)
                }
                Some(position) if self.seeded.replace(front.offset) != Some(front.offset) => {
                    let link = HistoryAt { position, history: engine.history.into() };
                    self.spawn(move |workers| workers.pass_on(link, true));
                }
                _ => self.tasks.wait(),
            }
        }
    }

    /// The first piece's next span, of which there must be one: now, or when its job has gone on.
    pub fn next_span(&self) -> Span {
        loop {
            let mut result = lock(&self.pieces[0].result);
            if let Some(Outcome { spans, .. }) = &mut *result {
                let span = spans.pop_front().expect("an unfinished span is followed by more");
                self.resume_front(&mut result);
                return span;
            }
            drop(result);
            self.tasks.wait();
        }
    }

    /// Has a worker go on with the first piece, if its `result` is used up and was not all.
    fn resume_front(&self, result: &mut Option<Outcome<'a>>) {
        let used_up = result.take_if(|outcome| outcome.spans.is_empty() && outcome.rest.is_some());
        if let Some(rest) = used_up.and_then(|outcome| outcome.rest) {
            let piece = Arc::clone(&self.pieces[0]);
            self.spawn(move |workers| workers.expand(piece, rest));
        }
    }

    /// Has a worker do `job`, and then expand whatever is ready.
    fn spawn(&self, job: impl FnOnce(&Workers<'a>) + Send + 'a) {
        let workers = Arc::clone(&self.workers);
        self.tasks.spawn(move || {
            job(&workers);
            workers.expand_ready();
        });
    }

    fn start_jobs<R: Read>(&mut self, source: &mut Source<'a, R>, engine: &Boundary) {
        self.workers.forget_before(engine.position);
        for _ in 0..self.workers.take_unclaimed() {
            self.spawn(|_| ());
        }
        while self.read_error.is_none() && self.tasks.has_room(1) {
            match self.start_piece(source, engine) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.read_error = Some(error),
            }
        }
    }

    /// Cuts another piece and starts its job. Returns whether there was one.
    fn start_piece<R: Read>(
        &mut self,
        source: &mut Source<'a, R>,
        engine: &Boundary,
    ) -> io::Result<bool> {
        let is_idle = self.pieces.is_empty();
        let Some(plan) = self.planner.next(source, engine, is_idle)? else { return Ok(false) };
        let (offset, len, is_searched) = (source.position(), plan.len, plan.frames.is_none());
        let input = Arc::new(source.overlapping_chunk(len + plan.overlap, len)?);
        let is_last = input.len() < len + plan.overlap;
        let (result, _slots) = (Mutex::default(), self.tasks.reserve(1));
        let piece = Arc::new(Piece { offset, len, input, is_searched, result, _slots });
        self.pieces.push_back(Arc::clone(&piece));
        let start = (is_idle && is_searched)
            .then(|| HistoryAt { position: engine.position, history: engine.history.into() });
        self.spawn(move |workers| match plan.frames {
            Some(list) => workers.decode_frames(piece, list),
            None => workers.speculate(piece, start),
        });
        if is_last {
            self.tasks.wind_down();
        }
        Ok(true)
    }
}
