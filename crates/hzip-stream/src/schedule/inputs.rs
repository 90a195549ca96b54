//! Working on many inputs at once, as if one after the other.

use super::slots::{Claim, Claims};
use super::threads::Threads;
use hzip_chunk::{Buffer, Chunk};
use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

/// How many inputs are taken ahead for each slot, so that one slow input does not idle the rest.
const INPUTS_PER_SLOT: usize = 8;

/// Runs `work` on several of `inputs` at once, and gives `finish` the results in order, on the
/// calling thread, until it breaks.
///
/// Each input is worked on by a thread that may block, with the [threads](Turn::threads) of its
/// [`Turn`] for its chunks. All together take no more memory than one large input does. `jobs_in`
/// says how many jobs an input can keep busy, or `usize::MAX` if that is not known: see
/// [`EncodeOptions::jobs_in`](crate::EncodeOptions::jobs_in). It affects only speed.
///
/// With one thread or one input, or inside the pool, the calling thread does this work. `inputs` may hold
/// an input back by giving `None`: it is asked again after each result, for as long as any are to come.
///
/// ```
/// use hzip_stream::{EncodeOptions, Threads, compress_to_vec, for_each_input};
/// use std::ops::ControlFlow;
///
/// let (options, mut joined) = (EncodeOptions::new(), Vec::new());
/// for_each_input(
///     &Threads::new(4),
///     ["one\n", "two\n"],
///     |text| options.jobs_in(text.len() as u64),
///     |text, turn| compress_to_vec(text.as_bytes(), &options.clone().threads(turn.threads())),
///     |member| member.map_or(ControlFlow::Break(()), |gzip| ControlFlow::Continue(joined.extend(gzip))),
/// );
/// assert_eq!(hzip_stream::decompress_to_vec(&joined, &Default::default())?, b"one\ntwo\n");
/// # Ok::<(), hzip_stream::Error>(())
/// ```
pub fn for_each_input<I: Send, T: Send>(
    threads: &Threads,
    inputs: impl IntoIterator<Item = I>,
    jobs_in: impl Fn(&I) -> usize,
    work: impl Fn(I, &Turn) -> T + Sync,
    mut finish: impl FnMut(T) -> ControlFlow<()>,
) {
    let mut inputs = inputs.into_iter();
    let turn = Turn { threads: threads.clone(), claim: None, holds_buffer: Cell::new(false) };
    // A caller that is one of the pool's threads must not wait for the pool.
    let pool = threads.workers();
    let is_serial = pool.count() < 2 || pool.is_borrowed() && pool.caller_is_a_worker();
    let (first, second) = loop {
        let Some(first) = inputs.next() else { return };
        if !is_serial && let Some(second) = inputs.next() {
            break (first, second);
        }
        if finish(work(first, &turn)).is_break() {
            return;
        }
    };
    let mut inputs = [first, second].into_iter().chain(inputs);
    // These threads are not rayon's: one of those that waits for its chunks would take up a later
    // input meanwhile, which then waits for the input beneath it on the same stack.
    let (queue, waiting) = mpsc::channel::<(Claim, I, mpsc::SyncSender<T>)>();
    let waiting = Mutex::new(waiting);
    let serve_next = || {
        let (claim, input, sender) = waiting.lock().ok()?.recv().ok()?;
        claim.wait_for_slot().then_some(())?;
        let threads = threads.within(claim.clone());
        let turn = Turn { threads, claim: Some(claim), holds_buffer: Cell::new(false) };
        let result = work(input, &turn);
        turn.threads.keep_only(usize::from(turn.holds_buffer.get()));
        sender.send(result).ok()
    };
    let serve = || while serve_next().is_some() {};
    thread::scope(|scope| {
        let (queue, claims) = (queue, CancelOnDrop(Claims::new(threads.slots(), threads.count())));
        let mut starts =
            (0..threads.count()).map(|_| thread::Builder::new().spawn_scoped(scope, serve));
        let (mut results, mut has_threads) = (VecDeque::new(), false);
        loop {
            while results.len() < INPUTS_PER_SLOT * threads.slots()
                && let Some(input) = inputs.next()
            {
                let (sender, result) = mpsc::sync_channel(1);
                _ = queue.send((claims.0.add(jobs_in(&input)), input, sender));
                results.push_back(result);
                has_threads |= starts.next().is_some_and(|started| started.is_ok());
            }
            let Some(oldest) = results.pop_front() else { return };
            if !has_threads {
                serve_next();
            }
            // There is no result if `work` has panicked, which the scope passes on.
            match oldest.recv().map(&mut finish) {
                Ok(ControlFlow::Continue(())) => claims.0.finish_oldest(),
                _ => return,
            }
        }
    });
}

/// Inputs that wait for their turn would never get it once the caller has left, or panicked.
struct CancelOnDrop(Arc<Claims>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// One input's place in [`for_each_input`].
#[derive(Debug)]
pub struct Turn {
    threads: Threads,
    claim: Option<Claim>,
    /// Whether its result needs a slot.
    holds_buffer: Cell<bool>,
}

impl Turn {
    /// The threads to put in this input's options.
    pub fn threads(&self) -> Threads {
        self.threads.clone()
    }

    /// Whether all earlier inputs are finished.
    pub fn has_come(&self) -> bool {
        self.claim.as_ref().is_none_or(Claim::is_oldest)
    }

    /// Waits until all earlier inputs are finished. Returns false if that will never be, because
    /// `finish` has stopped the work.
    pub fn wait(&self) -> bool {
        self.claim.as_ref().is_none_or(Claim::wait_until_oldest)
    }

    /// A way to `writer`, which all inputs share, that keeps their order. Until this input's turn
    /// has come it holds up to `most` bytes, and then waits.
    pub fn output<W: Write>(&self, writer: W, most: usize) -> HeldOutput<'_, W> {
        HeldOutput { turn: self, writer, held: self.threads.buffers().empty(), len: 0, most }
    }
}

/// A writer from [`Turn::output`]. End it with [`into_held`](Self::into_held).
#[derive(Debug)]
pub struct HeldOutput<'a, W> {
    turn: &'a Turn,
    writer: W,
    held: Buffer,
    len: usize,
    most: usize,
}

impl<W: Write> HeldOutput<'_, W> {
    /// The bytes that it still holds. Return them from `work`, and write them in `finish`.
    #[must_use]
    pub fn into_held(self) -> Chunk<'static> {
        // With no slot, it has no right to a whole buffer.
        let is_small = self.turn.claim.as_ref().is_none_or(|claim| claim.set_aside(self.len));
        self.turn.holds_buffer.set(self.turn.holds_buffer.get() || !is_small);
        let held = if is_small { self.held[..self.len].to_vec().into() } else { self.held };
        Chunk::from_buffer(held, self.len)
    }

    fn write_held(&mut self) -> io::Result<()> {
        let held = std::mem::replace(&mut self.held, self.turn.threads.buffers().empty());
        self.writer.write_all(&held[..std::mem::take(&mut self.len)])
    }
}

impl<W: Write> Write for HeldOutput<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let end = self.len + bytes.len();
        if end <= self.most && !self.turn.has_come() {
            if end > self.held.len() {
                self.held.grow(self.most.min(2 * end), self.len);
            }
            self.held[self.len..end].copy_from_slice(bytes);
            self.len = end;
            return Ok(bytes.len());
        }
        if !self.turn.wait() {
            return Err(io::Error::other("an earlier input has stopped the work"));
        }
        self.write_held()?;
        self.writer.write(bytes)
    }

    /// Before the input's turn has come, this does nothing.
    fn flush(&mut self) -> io::Result<()> {
        if self.turn.has_come() {
            self.write_held()?;
            self.writer.flush()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    struct Shared<'a>(&'a Mutex<Vec<u8>>);

    impl Write for Shared<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.lock().unwrap().write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn output_keeps_its_order_whichever_inputs_stall() {
        let mut random = fastrand::Rng::with_seed(1);
        let inputs: Vec<_> = (0..200)
            .map(|number| (vec![number; random.usize(..99_000)], random.u64(..900)))
            .collect();
        let expected: Vec<u8> = inputs.iter().flat_map(|(bytes, _)| bytes).copied().collect();
        for threads in [1, 2, 8, 64] {
            let written = Mutex::new(Vec::new());
            for_each_input(
                &Threads::new(threads),
                &inputs,
                |(bytes, _)| bytes.len() % 7,
                |(bytes, stall), turn| {
                    let mut output = turn.output(Shared(&written), 80_000);
                    for piece in bytes.chunks(30_000) {
                        thread::sleep(Duration::from_micros(*stall));
                        output.write_all(piece).unwrap();
                    }
                    output.into_held()
                },
                |held| {
                    written.lock().unwrap().extend(&*held);
                    ControlFlow::Continue(())
                },
            );
            assert!(written.into_inner().unwrap() == expected, "{threads} threads");
        }
    }

    #[test]
    fn an_input_that_was_held_back_is_asked_for_again() {
        for most in [1, 3] {
            let (mut taken, finished) = (0, Cell::new(0));
            let few_at_a_time = std::iter::from_fn(|| {
                (taken < 20 && taken - finished.get() < most).then(|| taken += 1)
            });
            let count = |()| {
                finished.set(finished.get() + 1);
                ControlFlow::Continue(())
            };
            for_each_input(&Threads::new(4), few_at_a_time, |()| 1, |(), _| (), count);
            assert_eq!(finished.get(), 20);
        }
    }

    #[test]
    fn it_works_inside_its_own_pool_and_its_threads_outlast_their_turn() {
        let compress = |threads| {
            let options = crate::EncodeOptions::new().chunk_size(100).threads(threads);
            crate::compress_to_vec(&[7; 1000], &options).unwrap()
        };
        let run = || {
            let mut kept = Vec::new();
            let work = |_, turn: &Turn| (compress(turn.threads()), turn.threads());
            for_each_input(
                &Threads::current_pool(),
                0..4,
                |_| 9,
                work,
                |result| {
                    kept.push(result);
                    ControlFlow::Continue(())
                },
            );
            assert!(kept.into_iter().all(|(gzip, threads)| compress(threads) == gzip));
        };
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().broadcast(|_| run());
        run();
    }

    #[test]
    #[should_panic]
    fn a_panic_reaches_the_caller_though_later_inputs_wait_for_their_turn() {
        let work = |number, turn: &Turn| assert!(number != 5 && turn.wait());
        for_each_input(&Threads::new(4), 0..50, |_| 1, work, ControlFlow::Continue);
    }
}
