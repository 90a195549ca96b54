//! The pieces that are in flight, as the engine's thread sees them.

use super::expand::HistoryAt;
use super::planner::{Boundary, Planner};
use super::span::{Inspect, Span};
use super::workers::{Outcome, Piece, Workers};
use crate::lock::lock;
use crate::read::options::DecodeOptions;
use crate::schedule::Tasks;
use hzip_chunk::Source;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};

struct InFlight<'a> {
    piece: Arc<Piece<'a>>,
    is_searched: bool,
    outcome: Option<Outcome<'a>>,
    /// Whether the engine has given it the history that the chain did not bring.
    is_seeded: bool,
}

impl<'a> InFlight<'a> {
    fn outcome(&mut self) -> Option<&mut Outcome<'a>> {
        self.outcome = self.outcome.take().or_else(|| lock(&self.piece.result).take());
        self.outcome.as_mut()
    }
}

pub(in crate::read) struct Lookahead<'pool, 'a> {
    tasks: Tasks<'pool, 'a>,
    workers: Arc<Workers<'a>>,
    planner: Planner,
    /// From the one that the engine is in, to the source's position.
    pieces: VecDeque<InFlight<'a>>,
    /// It is kept until the engine has come to where it happened.
    pub read_error: Option<io::Error>,
}

impl<'pool, 'a> Lookahead<'pool, 'a> {
    pub fn new(tasks: Tasks<'pool, 'a>, options: &DecodeOptions, inspect: Inspect<'a>) -> Self {
        let workers =
            Workers::new(options.format, options.threads.buffers(), inspect, tasks.waker());
        let planner = Planner::new(options);
        Self {
            tasks,
            workers: Arc::new(workers),
            planner,
            pieces: VecDeque::new(),
            read_error: None,
        }
    }

    pub fn holds_input(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// Whether no worker has anything for the engine at `offset`, nor will be asked to search there.
    pub fn is_paused_at(&self, offset: u64) -> bool {
        self.pieces.is_empty() && offset < self.planner.resume_search_at
    }

    pub fn slots(&self) -> usize {
        self.tasks.threads().slots()
    }

    /// Drops the pieces before `offset`, and gives the bytes from there on if a piece has them.
    pub fn bytes_from(&mut self, offset: u64) -> Option<&[u8]> {
        while let Some(InFlight { piece, is_searched, .. }) = self.pieces.front()
            && piece.offset + piece.len as u64 <= offset
        {
            if *is_searched {
                self.planner.leave(piece.len, offset);
            }
            self.pieces.pop_front();
        }
        let piece = &self.pieces.front()?.piece;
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
            let front = self.pieces.front_mut()?;
            if let Some(Outcome { spans, rest }) = front.outcome() {
                while spans.front().is_some_and(|span| span.start < engine.position) {
                    spans.pop_front();
                }
                if spans.is_empty() && rest.is_some() {
                    // Its runs are independent, so those after one that was of no use may be.
                    self.resume_front();
                    continue;
                }
                let is_sound = |span: &Span| {
                    span.start == engine.position
                        && engine.machine.can_skip_to(span.end.position)
                        && span
                            .history
                            .as_ref()
                            .is_none_or(|history| engine.history.ends_with(history))
                };
                spans.front().filter(|span| is_sound(span))?;
                let span = self.next_span();
                if self.pieces[0].is_searched {
                    self.planner.learn_from(&span);
                }
                return Some(span);
            }
            match self.workers.parked_at(front.piece.offset) {
                Some(start) if start > engine.position => return None,
                Some(start) if start < engine.position => {
                    self.workers.forget_before(engine.position)
                }
                Some(position) if !std::mem::replace(&mut front.is_seeded, true) => {
                    let (workers, history) = (Arc::clone(&self.workers), engine.history.into());
                    self.tasks.spawn(move || {
                        workers.pass_on(HistoryAt { position, history }, true);
                        workers.expand_ready();
                    });
                }
                _ => self.tasks.wait(),
            }
        }
    }

    /// The first piece's next span, of which there must be one: now, or when its job has gone on.
    pub fn next_span(&mut self) -> Span {
        loop {
            let Some(outcome) = self.pieces[0].outcome() else {
                self.tasks.wait();
                continue;
            };
            let span = outcome.spans.pop_front().expect("an unfinished span is followed by more");
            if outcome.spans.is_empty() {
                self.resume_front();
            }
            return span;
        }
    }

    /// Has a worker go on with the first piece, if that was too much to hold at once.
    fn resume_front(&mut self) {
        let front = &mut self.pieces[0];
        if let Some(rest) = front.outcome.as_mut().and_then(|outcome| outcome.rest.take()) {
            let (workers, piece) = (Arc::clone(&self.workers), Arc::clone(&front.piece));
            front.outcome = None;
            self.tasks.spawn(move || {
                workers.expand(piece, rest);
                workers.expand_ready();
            });
        }
    }

    fn start_jobs<R: Read>(&mut self, source: &mut Source<'a, R>, engine: &Boundary) {
        self.workers.forget_before(engine.position);
        for _ in 0..self.workers.take_unclaimed() {
            let workers = Arc::clone(&self.workers);
            self.tasks.spawn(move || workers.expand_ready());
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
        let piece = Arc::new(Piece {
            offset,
            len,
            input,
            result: Mutex::default(),
            _slots: self.tasks.reserve(1),
        });
        self.pieces.push_back(InFlight {
            piece: Arc::clone(&piece),
            is_searched,
            outcome: None,
            is_seeded: false,
        });
        let start = (is_idle && is_searched)
            .then(|| HistoryAt { position: engine.position, history: engine.history.into() });
        let workers = Arc::clone(&self.workers);
        self.tasks.spawn(move || match plan.frames {
            Some(list) => workers.decode_frames(&piece, list),
            None => workers.speculate(piece, start),
        });
        if is_last {
            self.tasks.wind_down();
        }
        Ok(true)
    }
}
