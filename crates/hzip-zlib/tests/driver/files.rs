//! The `gz*` functions.

use super::Dice;
use super::api::*;
use super::deflate::Setup;
use super::side::guarded;
use std::ffi::{CString, c_int, c_long, c_uint};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use tempfile::NamedTempFile;

pub fn open(z: &Api, file: &NamedTempFile, mode: &str) -> F {
    let [path, mode] =
        [file.path().as_os_str().as_bytes(), mode.as_bytes()].map(|it| CString::new(it).unwrap());
    unsafe { (z.gzopen)(path.as_ptr(), mode.as_ptr()) }
}

pub fn error(z: &Api, file: F) -> (c_int, Option<String>) {
    let mut code = 9;
    let message = text(unsafe { (z.gzerror)(file, &mut code) });
    (code, message)
}

/// The rest of the data, up to the call that fails or comes short.
fn read_all(z: &Api, file: F) -> Vec<u8> {
    let (mut data, mut piece) = (Vec::new(), [0; 5000]);
    while let len @ 1.. = unsafe { (z.gzread)(file, piece.as_mut_ptr(), 5000) } {
        data.extend(&piece[..len as usize]);
    }
    data
}

pub fn read(dice: &mut Dice) {
    let mut bytes =
        if dice.one_in(5) { [b"plain".into(), dice.data(100_000)].concat() } else { Vec::new() };
    let mut ends = Vec::new();
    for _ in 0..dice.below(4) {
        let mut setup = Setup::new(dice).raw();
        setup.window_bits = 31;
        bytes.extend(setup.compress(&dice.data(150_000), dice));
        ends.push(bytes.len());
    }
    let mut file = NamedTempFile::new().unwrap();
    let (whole, is_intact) = (bytes.clone(), dice.damage(&mut bytes));
    file.write_all(&bytes).unwrap();
    let sides = APIS.each_ref().map(|z| (z, open(z, &file, "rb")));
    if dice.one_in(3) {
        let size = 8 + dice.len(100_000) as c_uint;
        alike(sides, |(z, f)| unsafe { (z.gzbuffer)(f, size) });
    }
    // Each reads ahead in its own way, so they meet a fault at different times.
    if !is_intact {
        let [ours, stock] = sides.map(|(z, f)| read_all(z, f));
        // zlib misses a cut if its buffer fills just there.
        let codes = sides.map(|(z, f)| error(z, f).0);
        if codes == [BUF_ERROR, OK] && whole.starts_with(&bytes) && !ends.contains(&bytes.len()) {
            assert!(ours.starts_with(&stock));
            return sides.iter().for_each(|&(z, f)| _ = unsafe { (z.gzclose)(f) });
        }
        let (code, _) = alike(sides, |(z, f)| error(z, f));
        let len = if code == DATA_ERROR {
            ours.len().min(stock.len())
        } else {
            ours.len().max(stock.len())
        };
        assert!(ours[..len] == stock[..len]);
        if code == BUF_ERROR && whole.starts_with(&bytes) && dice.one_in(2) {
            file.write_all(&whole[bytes.len()..]).unwrap();
            sides.iter().for_each(|&(z, f)| unsafe { (z.gzclearerr)(f) });
            alike(sides, |(z, f)| (read_all(z, f), error(z, f)));
        }
    }
    let mut may_unread = false;
    for _ in 0..if is_intact { dice.below(40) } else { 0 } {
        let (function, len, small) = (dice.below(10), dice.len(200_000), dice.within(0, 9));
        let (_, _, _, is_at_end, _) = alike(sides, |(z, f)| unsafe {
            let result = guarded(&[], len, |_, to| match function {
                0 | 1 => {
                    let len = (z.gzread)(f, to, len as c_uint);
                    (len as usize, len.into())
                }
                2 => {
                    let (before, size) = ((z.gztell)(f), small as usize);
                    let count = (z.gzfread)(to, size, len / size.max(1), f);
                    (((z.gztell)(f) - before) as usize, count as c_long)
                }
                3 => match (z.gztell)(f) {
                    _ if len < 2 => (0, 0),
                    before if !(z.gzgets)(f, to, len as c_int).is_null() => {
                        (((z.gztell)(f) - before) as usize + 1, 1)
                    }
                    _ => (0, -1),
                },
                4 if (*f).have > 0 => {
                    ((*f).have, (*f).pos, (*f).next) =
                        ((*f).have - 1, (*f).pos + 1, (*f).next.add(1));
                    (0, (*(*f).next.sub(1)).into())
                }
                4 => (0, (z.gzgetc)(f).into()),
                5 if may_unread => (0, (z.gzungetc)(small - 1, f).into()),
                6 => (0, (z.gzrewind)(f).into()),
                7 => (0, (z.gzdirect)(f).into()),
                8 => (0, c_long::from((z.gzputc)(f, 1) + (z.gzflush)(f, 0) + (z.gzclose_w)(f))),
                _ => {
                    // Where a seek past the end leaves it is settled by the next read.
                    let place =
                        (z.gzseek)(f, len as c_long * c_long::from(small % 3 - 1), small % 2);
                    let byte = (z.gzgetc)(f);
                    if byte < 0 {
                        (z.gzrewind)(f);
                    }
                    (0, place * 512 + c_long::from(byte))
                }
            });
            (function, error(z, f), (z.gztell)(f), (z.gzeof)(f), (result.1, result.0))
        });
        may_unread = function == 4 && is_at_end == 0;
        if function == 5 {
            alike(sides, |(z, f)| unsafe { (z.gzgetc)(f) });
        }
    }
    alike(sides, |(z, f)| unsafe { (z.gzclose)(f) });
}

pub fn write(dice: &mut Dice) {
    let files = [(); 2].map(|()| NamedTempFile::new().unwrap());
    for access in &["w", "a"][..=dice.below(2)] {
        let more = dice.pick(&["", "b", "0", "1h", "9R", "6F", "f", "e", "x", "+"]);
        let mode =
            if dice.one_in(8) && *access == "w" { "wT".into() } else { format!("{access}{more}") };
        let sides = [0, 1].map(|side| (&APIS[side], open(&APIS[side], &files[side], &mode)));
        if alike(sides, |(_, f)| f.is_null()) {
            continue;
        }
        for _ in 0..dice.below(12) {
            let (function, data, small) = (dice.below(9), dice.data(100_000), dice.within(0, 9));
            let string = CString::new(data.split(|&byte| byte == 0).next().unwrap()).unwrap();
            alike(sides, |(z, f)| unsafe {
                let (_, result) = guarded(&data, 0, |from, _| {
                    let result: c_long = match function {
                        0 | 1 => (z.gzwrite)(f, from.as_ptr(), from.len() as c_uint).into(),
                        2 => {
                            (z.gzfwrite)(from.as_ptr(), small as usize, from.len() / 9, f) as c_long
                        }
                        3 => (z.gzputs)(f, string.as_ptr()).into(),
                        4 => (z.gzputc)(f, small * 77).into(),
                        5 => (z.gzflush)(f, small % 6).into(),
                        6 if mode != "wT" => (z.gzsetparams)(f, small, small % 5).into(),
                        // zlib 1.2.13 fills a gap at the start of a file with stale bytes.
                        7 if (z.gztell)(f) > 0 => {
                            let start = if small % 3 == libc::SEEK_SET { (z.gztell)(f) } else { 0 };
                            (z.gzseek)(f, start + from.len() as c_long, small % 3)
                        }
                        _ => ((z.gzgetc)(f) + (z.gzrewind)(f) + (z.gzclose_r)(f) + (z.gzdirect)(f))
                            .into(),
                    };
                    (0, result)
                });
                (function, result, (z.gztell)(f), error(z, f))
            });
            if function == 5 && (PARTIAL_FLUSH..=FINISH).contains(&(small % 6)) {
                alike(&files, contents);
            }
        }
        assert_eq!(alike(sides, |(z, f)| unsafe { (z.gzclose)(f) }), OK);
        assert_eq!(alike(&files, contents).0, OK);
        if mode == "wT" {
            break;
        }
    }
}

/// What stock zlib makes of a file.
fn contents(file: &NamedTempFile) -> (c_int, Vec<u8>) {
    let (z, f) = (&APIS[1], open(&APIS[1], file, "r"));
    let data = read_all(z, f);
    let code = error(z, f).0;
    unsafe { (z.gzclose)(f) };
    (code, data)
}
