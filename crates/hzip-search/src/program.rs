//! Running another program, and keeping what it says.

use std::io::{self, Read};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

/// A child process. Dropping this kills it, so that a search can end at any point.
pub(crate) struct Program {
    child: Child,
    pub stdout: ChildStdout,
    stderr: Receiver<Vec<u8>>,
}

impl Program {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (stdout, mut from_stderr) =
            child.stdout.take().zip(child.stderr.take()).expect("both are pipes");
        let (sender, stderr) = mpsc::channel();
        let program = Self { child, stdout, stderr };
        thread::Builder::new().spawn(move || {
            let mut said = Vec::new();
            _ = from_stderr.read_to_end(&mut said);
            sender.send(said)
        })?;
        Ok(program)
    }

    /// Has a thread `feed` its standard input, which must be a pipe. The result is sent before that
    /// pipe closes. Nobody has to wait for it, since its own input may have gone quiet.
    pub fn feed<T: Send + 'static>(
        &mut self,
        feed: impl FnOnce(&mut ChildStdin) -> T + Send + 'static,
    ) -> io::Result<Receiver<T>> {
        let mut stdin = self.child.stdin.take().expect("it is a pipe, and is fed once");
        let (sender, result) = mpsc::channel();
        thread::Builder::new().spawn(move || _ = sender.send(feed(&mut stdin)))?;
        Ok(result)
    }

    /// Waits for its end, and gives its status and what it wrote to standard error.
    pub fn finish(mut self) -> io::Result<(ExitStatus, Vec<u8>)> {
        Ok((self.child.wait()?, self.stderr.recv().unwrap_or_default()))
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
