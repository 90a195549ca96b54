//! What hzip does differently on a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};

use crate::support::{Folder, HZIP, KIB, log, wait_until};

/// A pseudo-terminal, and all that has been written to it.
struct Terminal {
    keyboard: File,
    device: File,
    screen: Arc<Mutex<String>>,
}

impl Terminal {
    fn new() -> Self {
        let size = nix::pty::Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
        let pair = nix::pty::openpty(&size, None).unwrap();
        let keyboard = File::from(pair.master);
        let screen = Arc::<Mutex<String>>::default();
        let (mut output, shown) = (keyboard.try_clone().unwrap(), screen.clone());
        std::thread::spawn(move || {
            let mut buffer = [0; KIB];
            while let Ok(len @ 1..) = output.read(&mut buffer) {
                shown.lock().unwrap().push_str(&String::from_utf8_lossy(&buffer[..len]));
            }
        });
        Self { keyboard, device: pair.slave.into(), screen }
    }

    fn device(&self) -> File {
        self.device.try_clone().unwrap()
    }

    fn command(&self, folder: &Folder, flags: &str) -> Command {
        let mut command = folder.command(HZIP);
        command.args(flags.split_whitespace()).env("TERM", "xterm");
        command.stdin(self.device()).stdout(self.device()).stderr(self.device());
        command
    }

    fn shows(&self, text: &str) -> bool {
        self.screen.lock().unwrap().contains(text)
    }

    /// All that was written before this call.
    fn screen(&self) -> String {
        self.device().write_all(b"<end>").unwrap();
        wait_until("the screen", || self.shows("<end>"));
        self.screen.lock().unwrap().replace("<end>", "")
    }
}

#[test]
fn the_prompt_decides_each_file() {
    let (folder, mut terminal) = (Folder::new(), Terminal::new());
    folder.output("for n in a b; do echo new >$n; echo old >$n.gz; done");
    terminal.keyboard.write_all(b"y\nn\n").unwrap();
    assert_eq!(terminal.command(&folder, "a b").status().unwrap().code(), Some(2));
    assert!(
        terminal
            .screen()
            .contains("hzip: a.gz already exists; do you wish to overwrite (y or n)? ")
    );
    assert_eq!(folder.names(), ["a.gz", "b", "b.gz"]);
    assert_eq!(folder.text("hzip -dcf a.gz b.gz"), "new\nold\n");
}

#[test]
fn compressed_data_meets_a_terminal_only_by_force() {
    let folder = Folder::new();
    for (flags, refusal) in [
        ("", "not written to"),
        ("-d", "not read from"),
        ("-t", "not read from"),
        ("--inspect", "not read from"),
    ] {
        let terminal = Terminal::new();
        assert_eq!(terminal.command(&folder, flags).status().unwrap().code(), Some(1));
        assert!(terminal.screen().contains(&format!("{refusal} a terminal")), "{flags}");
    }
    let mut terminal = Terminal::new();
    terminal.keyboard.write_all(b"\x04\x04").unwrap();
    assert!(terminal.command(&folder, "-f").status().unwrap().success());
}

#[test]
fn a_long_run_shows_progress_only_on_a_terminal_and_unless_declined() {
    let (folder, text) = (Folder::new(), log(4 * KIB));
    let (shown, declined) = (Terminal::new(), Terminal::new());
    let start = |command: &mut Command| {
        command.args(["-j1", "-b1K"]).stdin(std::process::Stdio::piped()).spawn().unwrap()
    };
    let mut runs = [
        start(folder.command(HZIP).args(["-o", "a"])),
        start(&mut declined.command(&folder, "-o b --no-progress")),
        start(&mut shown.command(&folder, "-o c")),
    ];
    let mut feed =
        || runs.iter_mut().for_each(|run| run.stdin.as_mut().unwrap().write_all(&text).unwrap());
    wait_until("the bar", || {
        feed();
        shown.shows("/s")
    });
    let outputs = runs.map(Child::wait_with_output).map(Result::unwrap);
    assert!(outputs.iter().all(|output| output.status.success() && output.stderr.is_empty()));
    assert_eq!(declined.screen(), "");
}
