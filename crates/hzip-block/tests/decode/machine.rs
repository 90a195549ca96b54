//! The state machine's events, and starting and skipping in the middle of a file.

use hzip_block::container::Checksum;
use hzip_block::decode::{Event, Inflater, Machine, Rules};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_block::{Corruption, Cpu, Failure, Format};
use hzip_testkit::{StreamBuilder, gzip_member};

const HEADER_LEN: u64 = 10;
const BLOCK_LEN: u64 = 8;
const TAG_LEN: u64 = tag::LEN as u64;

/// A frame that a tag opens, directly followed by one that a tag closes. Each holds `abc`.
fn two_frames(second_crc: u32) -> Vec<u8> {
    let info = FrameInfo {
        compressed_len: BLOCK_LEN as u32,
        original_len: 3,
        newlines: 0,
        crc: crc32fast::hash(b"abc"),
    };
    let mut stream = StreamBuilder::new();
    stream.bytes(&Tag::Frame(info).to_bytes()).stored(false, b"abc").stored(false, b"abc");
    stream.bytes(&Tag::FrameEnd(FrameInfo { crc: second_crc, ..info }).to_bytes());
    gzip_member(&stream.fixed(true, &[]).finish(), b"abcabc")
}

/// Runs `machine` to the end with one more byte at a time, and gives its frames and its data.
fn run(machine: &mut Machine, file: &[u8]) -> Result<(Vec<Frame>, Vec<u8>), Failure> {
    let (mut inflater, mut output, mut written) = (Inflater::new(Cpu::detect()), [0; 99], 0);
    let (mut frames, mut given) = (Vec::new(), machine.offset() as usize);
    loop {
        let input = &file[machine.offset() as usize..given];
        match machine.step(&mut inflater, input, given == file.len(), &mut output, &mut written)? {
            Event::NeedsInput => given += 1,
            Event::Frame(frame) => frames.push((frame.offset, frame.fault)),
            Event::End => return Ok((frames, output[..written].to_vec())),
            _ => {}
        }
    }
}

type Frame = (u64, Option<Corruption>);

#[test]
fn frames_with_either_kind_of_tag_are_checked() {
    let second = HEADER_LEN + TAG_LEN + BLOCK_LEN;
    for (crc, fault) in [(crc32fast::hash(b"abc"), None), (1, Some(Corruption::FrameCrc))] {
        let (mut file, rules) = (two_frames(crc), Rules::whole_file(Format::Gzip));
        let mut machine = Machine::new(rules);
        assert_eq!(run(&mut machine, &file).unwrap().0, [(HEADER_LEN, None), (second, fault)]);
        assert_eq!(machine.summary().false_tag, fault.map(|_| second));

        file[second as usize + 5] ^= 1;
        let failure = Failure::Corrupt { offset: second, cause: Corruption::FrameCrc };
        assert_eq!(run(&mut Machine::new(rules), &file), Err(failure));
    }
}

#[test]
fn it_starts_at_a_block_or_a_member() {
    let file = two_frames(crc32fast::hash(b"abc")).repeat(2);
    let (rules, second) = (Rules::whole_file(Format::Gzip), HEADER_LEN + TAG_LEN + BLOCK_LEN);
    let (frames, data) = run(&mut Machine::at_block(rules, 8 * second), &file).unwrap();
    assert_eq!((frames[0], frames.len(), data), ((second, None), 3, b"abc".repeat(3)));
    let half = file.len() as u64 / 2;
    let (frames, data) = run(&mut Machine::at_member(rules, half), &file).unwrap();
    assert_eq!((frames[0], data), ((half + HEADER_LEN, None), b"abc".repeat(2)));
}

#[test]
fn skipped_blocks_count_towards_the_frame_and_the_trailer() {
    let file = two_frames(crc32fast::hash(b"abc"));
    for (skipped, is_sound) in [(b"abc", true), (b"abd", false)] {
        let mut machine = Machine::new(Rules::whole_file(Format::Gzip));
        let mut inflater = Inflater::new(Cpu::detect());
        while machine.open_frame().is_none() {
            let input = &file[machine.offset() as usize..];
            machine.step(&mut inflater, input, true, &mut [], &mut 0).unwrap();
        }
        let end = machine.position() + 8 * BLOCK_LEN;
        assert!(!machine.can_skip_to(end + 8 * BLOCK_LEN), "past the frame's end");
        machine.skip_blocks(end, false, Checksum::of(Format::Gzip, skipped));
        assert_eq!(run(&mut machine, &file).is_ok(), is_sound);
    }
}

#[test]
fn any_step_may_be_lent_less_input_than_the_one_before() {
    let file = two_frames(crc32fast::hash(b"abc"));
    let mut machine = Machine::new(Rules::whole_file(Format::Gzip));
    let (mut inflater, mut output, mut written) = (Inflater::new(Cpu::detect()), [0; 6], 0);
    for len in [file.len(), 0, 1].into_iter().cycle().take(100) {
        let rest = &file[machine.offset() as usize..];
        let input = &rest[..len.min(rest.len())];
        machine.step(&mut inflater, input, false, &mut output, &mut written).unwrap();
        assert!(machine.offset() as usize <= file.len() - rest.len() + input.len());
    }
    assert_eq!((&output, machine.summary().members), (b"abcabc", 1));
}

#[test]
fn a_run_of_empty_blocks_is_not_skipped_past_the_end_of_a_frame() {
    for inside in 0..12 {
        let info =
            FrameInfo { compressed_len: 5 + 5 * inside, original_len: 0, newlines: 0, crc: 0 };
        let mut stream = StreamBuilder::new();
        stream.bytes(&Tag::Frame(info).to_bytes());
        (0..12).for_each(|_| _ = stream.stored(false, b""));
        let file = gzip_member(&stream.stored(true, b"abc").finish(), b"abc");
        let mut machine = Machine::new(Rules::whole_file(Format::Gzip));
        let (mut inflater, mut output, mut written) = (Inflater::new(Cpu::detect()), [0; 99], 0);
        let mut faults = Vec::new();
        loop {
            let input = &file[machine.offset() as usize..];
            match machine.step(&mut inflater, input, true, &mut output, &mut written).unwrap() {
                Event::Frame(frame) => faults.push(frame.fault),
                Event::End => break,
                _ => {}
            }
        }
        assert_eq!((faults, &output[..written]), (vec![None], &b"abc"[..]));
    }
}
