//! A reader that may keep its caller waiting, and a thread to do the waiting.
//!
//! `Read` cannot say whether a call would block. So a caller that has other work starts a thread,
//! which reads blocks into a short channel and unparks the caller whenever there is news.

use crate::buffered::Filled;
use crate::pool::BufferPool;
use std::io::{self, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, SyncSender, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};

/// The most that is taken at once when blocks are passed on as they arrive.
const ARRIVAL_LEN: usize = 256 << 10;

/// When the thread passes a block on.
#[derive(Clone, Copy)]
pub(crate) enum Delivery {
    /// After each read.
    OnArrival,
    /// When it is full, so that it can become a chunk without being copied.
    WhenFull { first_len: usize, len: usize },
}

/// A block, which is empty at the end of the input.
type Message = io::Result<Filled>;

struct Shared {
    reader: Mutex<Box<dyn Read + Send>>,
    /// The thread that last found nothing to take.
    waiter: Mutex<Option<Thread>>,
}

pub(crate) struct Pipe {
    shared: Arc<Shared>,
    /// There while the thread runs. The lock only makes the type `Sync`.
    channel: Option<Mutex<Receiver<Message>>>,
    /// Received, and not yet read to its end.
    message: Option<Message>,
    thread_was_refused: bool,
}

impl Pipe {
    pub(crate) fn new(reader: impl Read + Send + 'static) -> Self {
        let shared = Shared { reader: Mutex::new(Box::new(reader)), waiter: Mutex::default() };
        Self { shared: Arc::new(shared), channel: None, message: None, thread_was_refused: false }
    }

    /// Starts the thread, unless it runs or has left a message. Returns false if the system refuses.
    pub(crate) fn start(&mut self, delivery: Delivery, buffers: &BufferPool) -> bool {
        if self.channel.is_none() && self.message.is_none() && !self.thread_was_refused {
            let depth = if matches!(delivery, Delivery::OnArrival) { 4 } else { 1 };
            let (sender, receiver) = mpsc::sync_channel(depth);
            let filler = Filler { sender, waker: Waker(Arc::clone(&self.shared)) };
            let buffers = buffers.clone();
            match thread::Builder::new().spawn(move || filler.run(delivery, &buffers)) {
                Ok(_) => self.channel = Some(Mutex::new(receiver)),
                Err(_) => self.thread_was_refused = true,
            }
        }
        !self.thread_was_refused
    }

    pub(crate) fn has_thread(&self) -> bool {
        self.channel.is_some()
    }

    /// Whether a read would return at once. If not, this thread is unparked when one would.
    pub(crate) fn is_ready(&mut self) -> bool {
        if let (None, Some(channel)) = (&self.message, &self.channel) {
            *lock(&self.shared.waiter) = Some(thread::current());
            let received = lock(channel).try_recv();
            if !matches!(received, Err(TryRecvError::Empty)) {
                self.accept(received.ok());
            }
        }
        self.message.is_some()
    }

    /// The next block, if it has come and is `len` bytes long.
    pub(crate) fn take_block(&mut self, len: usize) -> Option<Filled> {
        self.is_ready();
        self.message.take_if(|next| next.as_ref().is_ok_and(|next| next.bytes().len() == len))?.ok()
    }

    fn accept(&mut self, message: Option<Message>) {
        let message = message.unwrap_or_else(|| Err(io::Error::other("the reader panicked")));
        if !message.as_ref().is_ok_and(|block| !block.bytes().is_empty()) {
            self.channel = None;
        }
        self.message = Some(message);
    }
}

impl Read for Pipe {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if let (None, Some(channel)) = (&self.message, &self.channel) {
            let received = lock(channel).recv();
            self.accept(received.ok());
        }
        let Some(message) = self.message.take() else {
            return lock(&self.shared.reader).read(bytes);
        };
        let mut block = message?;
        let len = block.bytes().read(bytes)?;
        block.range.start += len;
        self.message = (!block.bytes().is_empty()).then_some(Ok(block));
        Ok(len)
    }
}

/// The reading thread. Its fields are dropped in order, so that even a panic wakes the waiter.
struct Filler {
    sender: SyncSender<Message>,
    waker: Waker,
}

impl Filler {
    /// Reads until the end, an error, or nobody listens.
    fn run(self, delivery: Delivery, buffers: &BufferPool) {
        let (mut room, len) = match delivery {
            Delivery::OnArrival => (ARRIVAL_LEN, ARRIVAL_LEN),
            Delivery::WhenFull { first_len, len } => (first_len, len),
        };
        let (mut buffer, mut filled) = (buffers.take(len), 0);
        loop {
            let read = lock(&self.waker.0.reader).read(&mut buffer[filled..room]);
            let last = match read {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => Some(Err(error)),
                Ok(0) => Some(Ok(Filled::default())),
                Ok(more) => {
                    filled += more;
                    None
                }
            };
            if last.is_none() && filled < room && !matches!(delivery, Delivery::OnArrival) {
                continue;
            }
            if filled > 0 && !self.send(Ok(Filled { buffer, range: 0..filled })) {
                return;
            }
            if let Some(last) = last {
                self.send(last);
                return;
            }
            (buffer, filled, room) = (buffers.take(len), 0, len);
        }
    }

    fn send(&self, message: Message) -> bool {
        let is_heard = self.sender.send(message).is_ok();
        self.waker.wake();
        is_heard
    }
}

struct Waker(Arc<Shared>);

impl Waker {
    fn wake(&self) {
        lock(&self.0.waiter).take().inspect(|waiter| waiter.unpark());
    }
}

impl Drop for Waker {
    fn drop(&mut self) {
        self.wake();
    }
}

fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
