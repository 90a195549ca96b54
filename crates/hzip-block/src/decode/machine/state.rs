//! What a machine holds, and what a caller can ask of it between steps.

use crate::container::{Checksum, Format, Header};
use crate::decode::event::Summary;
use crate::decode::failure::Failure;
use crate::decode::frames::Frames;
use crate::decode::gzip_header::HeaderParser;
use crate::decode::rules::{BlockEvents, Rules};
use crate::error::Corruption;
use crate::tag::{FrameInfo, Tag};

/// About the most input, in bytes, that one step passes without writing anything.
pub(super) const STEP_LEN: usize = 128 << 10;

/// What comes next in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// A member, or whatever follows the last.
    Start,
    GzipHeader,
    /// A zlib header has been read, and its dictionary has yet to be given.
    Dictionary {
        is_given: bool,
    },
    BetweenBlocks,
    InBlock,
    /// A tag, whose frame has been reported.
    Tag(Tag),
    Trailer,
    Trailing,
    /// Bytes that are copied as they are.
    Copy,
    End,
    Failed(Failure),
}

/// The input of one step.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    /// From the byte that holds the next bit.
    pub(super) bytes: &'a [u8],
    /// Whether nothing comes after them.
    pub(super) ended: bool,
}

/// The output of one step.
pub(in crate::decode) struct Room<'a> {
    pub bytes: &'a mut [u8],
    pub written: &'a mut usize,
    /// Where writing stops.
    pub limit: usize,
    /// Whether the history goes on at the end of the bytes, where it is longer than those written.
    pub is_ring: bool,
}

/// The one reader of gzip, zlib and raw containers. Every way of decoding drives it, so their
/// verdicts cannot differ.
///
/// ```text
/// start -> header -> blocks and tags -> trailer -> trailing bytes -> end
///   ^-------------- a further member -----'
/// ```
///
/// It holds no input and no window. Each [`step`](Self::step) is lent the input from its
/// [`offset`](Self::offset) on, and a buffer with the latest output, and runs up to the next [`Event`](crate::decode::Event).
///
/// ```
/// use hzip_block::decode::{Event, Inflater, Machine, Rules};
/// use hzip_block::{Cpu, Format};
///
/// let zlib = [0x78, 0x9c, 0x4b, 0x04, 0x00, 0x00, 0x62, 0x00, 0x62];
/// let mut machine = Machine::new(Rules::one_stream(Format::Zlib));
/// let (mut inflater, mut output, mut written) = (Inflater::new(Cpu::detect()), [0; 100], 0);
/// loop {
///     let input = &zlib[machine.offset() as usize..];
///     match machine.step(&mut inflater, input, true, &mut output, &mut written)? {
///         Event::End | Event::OutputFull => break,
///         event => println!("{event:?}"),
///     }
/// }
/// assert_eq!(&output[..written], b"a");
/// # Ok::<(), hzip_block::decode::Failure>(())
/// ```
#[derive(Clone, Debug)]
pub struct Machine {
    pub(super) rules: Rules,
    pub(super) state: State,
    /// The bit of the input that is read next.
    pub(super) position: u64,
    pub(super) member_offset: u64,
    pub(super) header_len: u64,
    pub(super) block_start: u64,
    /// How many of the latest bytes of output a match may reach, if the caller has kept them.
    pub(super) history: usize,
    /// Whether it has seen the member from its start, and so can check the trailer.
    pub(super) saw_header: bool,
    /// Whether the inflater may still be in a block of some other input.
    pub(super) must_reset: bool,
    pub(super) frames: Frames,
    pub(super) parser: HeaderParser,
    pub(super) first_header: Option<Header>,
    pub(super) later_header: Option<Header>,
    pub(super) summary: Summary,
}

impl Machine {
    /// The most bytes that a step leaves when it needs more input: all but one of a block header.
    pub const MAX_UNREAD: usize = 320;

    /// A machine at the start of an input.
    pub fn new(rules: Rules) -> Self {
        Self::at_member(rules, 0)
    }

    /// A machine for a member that starts at byte `offset` of an input.
    pub fn at_member(rules: Rules, offset: u64) -> Self {
        Self {
            rules,
            state: State::Start,
            position: offset * 8,
            member_offset: offset,
            header_len: 0,
            block_start: 0,
            history: 0,
            saw_header: true,
            must_reset: true,
            frames: Frames::new(rules.format, 0),
            parser: HeaderParser::default(),
            first_header: None,
            later_header: None,
            summary: Summary::default(),
        }
    }

    /// A machine for a block that starts at bit `position` of an input. Matches may reach all that
    /// is in the output. That member's trailer is reported but not checked, and a frame with a
    /// closing tag is taken to start here.
    pub fn at_block(rules: Rules, position: u64) -> Self {
        Self {
            state: State::BetweenBlocks,
            position,
            history: usize::MAX,
            saw_header: false,
            frames: Frames::new(rules.format, position),
            ..Self::at_member(rules, position / 8)
        }
    }

    /// Its settings.
    pub fn rules(&self) -> Rules {
        self.rules
    }

    /// Changes which ends of blocks are reported.
    pub fn set_block_events(&mut self, block_events: BlockEvents) {
        self.rules.block_events = block_events;
    }

    /// The bit of the input that is read next.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The byte that holds that bit. Earlier ones are never needed again.
    pub fn offset(&self) -> u64 {
        self.position / 8
    }

    /// What it has passed so far.
    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// The first gzip header that it has passed.
    pub fn first_header(&self) -> Option<&Header> {
        self.first_header.as_ref()
    }

    /// The latest gzip header that it has kept. Later ones are kept only under [`BlockEvents::All`].
    pub fn header(&self) -> Option<&Header> {
        self.later_header.as_ref().or(self.first_header())
    }

    /// Where the header of the member that it is in lies.
    pub fn header_range(&self) -> core::ops::Range<u64> {
        self.member_offset..self.member_offset + self.header_len
    }

    /// How many of the latest bytes of output a match may reach, if they are within 32 KiB.
    pub fn history_len(&self) -> usize {
        self.history
    }

    /// Whether it stands before a block or a tag.
    pub fn is_between_blocks(&self) -> bool {
        self.state == State::BetweenBlocks
    }

    /// What the tag of the frame that it is in states, if a tag opened that.
    pub fn open_frame(&self) -> Option<FrameInfo> {
        self.frames.open
    }

    /// Whether a frame of the current member has disagreed with its tag. Only the member's trailer
    /// can then tell whether the data is right.
    pub fn doubts_a_frame(&self) -> bool {
        self.frames.first_bad.is_some()
    }

    /// Lets matches reach the `len` bytes of a preset dictionary, which the caller has put at the
    /// end of the output. That is allowed after a zlib header has asked for one, and in raw DEFLATE.
    pub fn use_dictionary(&mut self, len: usize) {
        if let State::Dictionary { is_given } = &mut self.state {
            *is_given = true;
        } else if self.rules.format != Format::Raw {
            return;
        }
        self.history = self.history.saturating_add(len);
    }

    /// Whether it stands between blocks and may [skip](Self::skip_blocks) to bit `end`. It may not
    /// pass the place where a frame has to be checked.
    pub fn can_skip_to(&self, end: u64) -> bool {
        self.is_between_blocks() && (self.position..=self.frames.due()).contains(&end)
    }

    /// Passes whole blocks that were decoded elsewhere. They end at bit `end`, with the member's
    /// `last` block or not, gave `data`, and include no tag. The caller adds their bytes to the output.
    ///
    /// # Panics
    /// Unless it [can skip](Self::can_skip_to) there.
    pub fn skip_blocks(&mut self, end: u64, last: bool, data: Checksum) {
        assert!(self.can_skip_to(end));
        if !data.is_empty() {
            self.frames.current.append(data);
        }
        self.history = self.history.saturating_add(data.len().try_into().unwrap_or(usize::MAX));
        self.position = end;
        self.state = if last { State::Trailer } else { State::BetweenBlocks };
    }

    /// Fails with a fault that was found elsewhere, in the blocks at which it stands. Returns the
    /// verdict that its own step would have given.
    pub fn fail(&mut self, failure: Failure) -> Failure {
        let first_damage = self
            .frames
            .first_bad
            .and_then(|frame| Some(Failure::Corrupt { offset: frame.offset, cause: frame.fault? }));
        let failure = first_damage.unwrap_or(failure);
        self.state = State::Failed(failure);
        failure
    }

    pub(super) fn skip_bytes(&mut self, len: usize) {
        self.position += len as u64 * 8;
    }

    pub(super) fn corrupt(&self, cause: Corruption) -> Failure {
        Failure::Corrupt { offset: self.offset(), cause }
    }
}
