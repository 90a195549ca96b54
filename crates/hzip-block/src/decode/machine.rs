//! The states of a container, and the steps between them.

use super::event::{Event, Summary};
use super::failure::Failure;
use super::frames::Frames;
use super::gzip_header::{HeaderParser, MAGIC, SIGNATURE_LEN, other_format};
use super::rules::{BlockEvents, Rules, Trailing};
use super::trailer::Trailer;
use super::zlib_header::ZlibHeader;
use crate::container::{Checksum, Format, Header};
use crate::error::Corruption;
use crate::tag::{self, FrameInfo, Tag};
use hzip_inflate::{BlockKind, Inflater, Pause, Positions, RunningCrc};

/// About the most input, in bytes, that one step passes without writing anything.
const STEP_LEN: usize = 128 << 10;

/// What comes next in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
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
struct Input<'a> {
    /// From the byte that holds the next bit.
    bytes: &'a [u8],
    /// Whether nothing comes after them.
    ended: bool,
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
/// [`offset`](Self::offset) on, and a buffer with the latest output, and runs up to the next [`Event`].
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
    rules: Rules,
    state: State,
    /// The bit of the input that is read next.
    position: u64,
    member_offset: u64,
    block_start: u64,
    /// How many of the latest bytes of output a match may reach, if the caller has kept them.
    history: usize,
    /// Whether it has seen the member from its start, and so can check the trailer.
    saw_header: bool,
    /// Whether the inflater may still be in a block of some other input.
    must_reset: bool,
    frames: Frames,
    parser: HeaderParser,
    first_header: Option<Header>,
    later_header: Option<Header>,
    summary: Summary,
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
    /// end of the output. That is allowed after [`Event::NeedsDictionary`], and in raw DEFLATE.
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

    /// Reads on up to the next event.
    ///
    /// `input` starts at its [`offset`](Self::offset), and `ended` says that nothing follows.
    /// Data goes to `output` after the first `written` bytes, and moves that on; the rest may be
    /// overwritten. Those bytes must end with the latest 32 KiB of data, or all if there is less.
    /// `inflater` must be the same throughout a block.
    ///
    /// # Errors
    /// The input is not valid. All the data before the fault is out, and every later step fails alike.
    pub fn step(
        &mut self,
        inflater: &mut Inflater,
        input: &[u8],
        ended: bool,
        output: &mut [u8],
        written: &mut usize,
    ) -> Result<Event, Failure> {
        self.run(input, ended, |machine, input| match machine.state {
            State::BetweenBlocks | State::InBlock => {
                machine.read_blocks(inflater, input, output, written)
            }
            State::Copy => Ok(Some(machine.copy(input, output, written))),
            _ => machine.read_container(input),
        })
    }

    /// As [`step`](Self::step), for a caller who wants only a header: where data would come, it
    /// gives [`Event::OutputFull`].
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn step_without_data(&mut self, input: &[u8], ended: bool) -> Result<Event, Failure> {
        self.run(input, ended, Self::read_container)
    }

    /// Repeats `read`, with the input that is left, until it gives an event.
    #[inline(always)]
    fn run(
        &mut self,
        input: &[u8],
        ended: bool,
        mut read: impl FnMut(&mut Self, Input) -> Result<Option<Event>, Failure>,
    ) -> Result<Event, Failure> {
        let base = self.offset();
        loop {
            let bytes = &input[(self.offset() - base) as usize..];
            let lacks_next_bit = bytes.is_empty()
                && !self.position.is_multiple_of(8)
                && !matches!(self.state, State::Failed(_));
            let result = if lacks_next_bit {
                Ok(Some(Event::NeedsInput))
            } else {
                read(self, Input { bytes, ended })
            };
            match result {
                Ok(None) => {}
                Ok(Some(Event::NeedsInput)) if ended => {
                    return Err(self.fail(Failure::Truncated { offset: base + input.len() as u64 }));
                }
                // Reporting a tiny member would cost more than decoding it.
                Ok(Some(Event::MemberStart { .. } | Event::MemberEnd(_)))
                    if self.rules.block_events == BlockEvents::Few
                        && self.summary.members > 1
                        && self.offset() - base < STEP_LEN as u64 => {}
                Ok(Some(event)) => return Ok(event),
                Err(failure) => return Err(self.fail(failure)),
            }
        }
    }

    #[inline(always)]
    fn read_container(&mut self, input: Input) -> Result<Option<Event>, Failure> {
        match self.state {
            State::Start => self.read_start(input),
            State::GzipHeader => self.read_gzip_header(input).map(Some),
            State::Dictionary { is_given: true } => Ok(Some(self.start_blocks())),
            State::Dictionary { is_given: false } => {
                Err(Failure::Corrupt { offset: self.member_offset, cause: Corruption::Dictionary })
            }
            State::BetweenBlocks | State::InBlock | State::Copy => Ok(Some(Event::OutputFull)),
            // A step may be lent less input than the one before.
            State::Tag(_) if input.bytes.len() < tag::LEN => Ok(Some(Event::NeedsInput)),
            State::Tag(tag) => Ok(Some(self.pass_tag(tag))),
            State::Trailer => Ok(Some(self.read_trailer(input))),
            State::Trailing => self.read_trailing(input),
            State::End => Ok(Some(Event::End)),
            State::Failed(failure) => Err(failure),
        }
    }

    fn skip_bytes(&mut self, len: usize) {
        self.position += len as u64 * 8;
    }

    fn corrupt(&self, cause: Corruption) -> Failure {
        Failure::Corrupt { offset: self.offset(), cause }
    }
}

/// Headers.
impl Machine {
    #[inline(always)]
    fn read_start(&mut self, input: Input) -> Result<Option<Event>, Failure> {
        self.member_offset = self.offset();
        match self.rules.format {
            Format::Gzip => self.read_magic(input),
            Format::Zlib => {
                let header = ZlibHeader::parse(input.bytes, self.rules.window_bits);
                let Some(header) = header.map_err(|cause| self.corrupt(cause))? else {
                    // Only the name of a dictionary makes a header longer than two bytes.
                    let is_unnamed = input.ended && input.bytes.len() >= 2;
                    return if is_unnamed {
                        Err(self.corrupt(Corruption::Dictionary))
                    } else {
                        Ok(Some(Event::NeedsInput))
                    };
                };
                self.skip_bytes(header.len);
                let Some(id) = header.dictionary else { return Ok(Some(self.start_blocks())) };
                self.state = State::Dictionary { is_given: false };
                Ok(Some(Event::NeedsDictionary { id }))
            }
            Format::Raw => Ok(Some(self.start_blocks())),
        }
    }

    #[inline(always)]
    fn read_magic(&mut self, Input { bytes, ended }: Input) -> Result<Option<Event>, Failure> {
        let (is_first, trailing) = (self.summary.members == 0, self.rules.trailing);
        // GNU gzip calls one stray byte an unexpected end, whatever it is.
        let is_cut_short = match bytes {
            [] => is_first,
            [byte] if is_first || trailing == Trailing::Skip => *byte != 0,
            _ => bytes == &MAGIC[..1],
        };
        let wanted = match trailing {
            _ if is_first => SIGNATURE_LEN,
            Trailing::Leave if !is_cut_short => 1,
            _ => MAGIC.len(),
        };
        self.state = match () {
            _ if bytes.starts_with(&MAGIC) => {
                self.parser.start(if self.keeps_header() {
                    self.rules.header_field_limit
                } else {
                    0
                });
                self.state = State::GzipHeader;
                return self.read_gzip_header(Input { bytes, ended }).map(Some);
            }
            _ if bytes.len() < wanted && !ended => return Ok(Some(Event::NeedsInput)),
            _ if is_first && self.rules.copies_other_formats => State::Copy,
            _ if !is_first && trailing == Trailing::Copy => State::Copy,
            _ if is_cut_short => return Ok(Some(Event::NeedsInput)),
            _ if is_first => return Err(Failure::NotGzip { looks_like: other_format(bytes) }),
            _ => State::Trailing,
        };
        Ok(None)
    }

    #[inline(always)]
    fn read_gzip_header(&mut self, input: Input) -> Result<Event, Failure> {
        let mut rest = input.bytes;
        let has_ended = self.parser.feed(&mut rest);
        self.skip_bytes(input.bytes.len() - rest.len());
        if !has_ended.map_err(|cause| self.corrupt(cause))? {
            return Ok(Event::NeedsInput);
        }
        if self.first_header.is_none() {
            self.first_header = Some(self.parser.take_header());
        } else if self.keeps_header() {
            self.later_header = Some(self.parser.take_header());
        }
        Ok(self.start_blocks())
    }

    /// Keeping every header would cost more than decoding a tiny member.
    fn keeps_header(&self) -> bool {
        self.first_header.is_none() || self.rules.block_events == BlockEvents::All
    }

    #[inline(always)]
    fn start_blocks(&mut self) -> Event {
        let (offset, header_len) = (self.member_offset, self.offset() - self.member_offset);
        if self.summary.members == 0 {
            self.summary.header_len = header_len;
        }
        self.frames = Frames::new(self.rules.format, self.position);
        (self.state, self.saw_header) = (State::BetweenBlocks, true);
        Event::MemberStart { offset, header_len }
    }
}

/// Blocks and tags.
impl Machine {
    #[inline(always)]
    fn read_blocks(
        &mut self,
        inflater: &mut Inflater,
        input: Input,
        output: &mut [u8],
        written: &mut usize,
    ) -> Result<Option<Event>, Failure> {
        if self.state == State::BetweenBlocks {
            if self.position >= self.frames.due() {
                return Ok(self.frames.close(self.position).map(Event::Frame));
            }
            if input.bytes.is_empty() {
                return Ok(Some(Event::NeedsInput));
            }
            if let Some(tag) =
                may_be_tag(input.bytes, self.position).then(|| Tag::parse(input.bytes)).flatten()
            {
                self.state = State::Tag(tag);
                return Ok(self.frames.close_before(&tag, self.position).map(Event::Frame));
            }
            if core::mem::take(&mut self.must_reset) {
                inflater.reset();
            }
        }
        // The inflater sees only the bytes that a match may reach.
        let hidden = written.saturating_sub(self.history);
        let (output, start) = (&mut output[hidden..], *written - hidden);
        let before = self.frames.current;
        let sum = (self.rules.format == Format::Gzip)
            .then_some(RunningCrc { crc: before.value(), len: start });
        let mut at = Positions { position: self.position % 8, written: start, sum };
        let result = self.inflate(inflater, input.bytes, output, &mut at);

        let summed = at.sum.map_or(start, |sum| {
            self.frames.current =
                Checksum::from_crc(sum.crc, before.len() + (sum.len - start) as u64);
            sum.len
        });
        if summed < at.written {
            self.frames.current.update(&output[summed..at.written]);
        }
        self.history = self.history.saturating_add(at.written - start);
        *written = hidden + at.written;
        result
    }

    /// Inflates one block after another, until there is an event or anything else comes next.
    #[inline(always)]
    fn inflate(
        &mut self,
        inflater: &mut Inflater,
        input: &[u8],
        output: &mut [u8],
        at: &mut Positions,
    ) -> Result<Option<Event>, Failure> {
        let (base, due) = (self.offset() * 8, self.frames.due());
        loop {
            if inflater.is_between_blocks() {
                self.block_start = self.position;
            }
            let paused = inflater.inflate(input, output, at);
            self.position = base + at.position;
            self.state =
                if inflater.is_between_blocks() { State::BetweenBlocks } else { State::InBlock };
            let last = match paused {
                Ok(Pause::BlockEnd { last }) => last,
                Ok(Pause::OutputFull) => return Ok(Some(Event::OutputFull)),
                Err(hzip_inflate::Error::Truncated) => return Ok(Some(Event::NeedsInput)),
                Err(hzip_inflate::Error::Corrupt(fault)) => {
                    let offset = (self.position - inflater.bits_ahead()) / 8;
                    return Err(Failure::Corrupt { offset, cause: fault.into() });
                }
            };
            if last {
                self.state = State::Trailer;
            }
            let rest = &input[(at.position / 8) as usize..];
            let is_reported = match self.rules.block_events {
                BlockEvents::Few => false,
                BlockEvents::NearDynamic => {
                    inflater.block_kind() == BlockKind::Dynamic
                        || may_be_dynamic(rest, at.position % 8)
                }
                BlockEvents::All => true,
            };
            if is_reported || at.position > STEP_LEN as u64 * 8 {
                return Ok(Some(Event::Block { start_bit: self.block_start }));
            }
            if last || self.position >= due || may_be_tag(rest, at.position) {
                return Ok(None);
            }
            if rest.is_empty() {
                return Ok(Some(Event::NeedsInput));
            }
        }
    }

    fn pass_tag(&mut self, tag: Tag) -> Event {
        let offset = self.offset();
        self.skip_bytes(tag::LEN);
        self.frames.pass(&tag, self.position);
        self.state = State::BetweenBlocks;
        Event::Tag { offset, tag }
    }
}

/// Whether a tag may start at bit `position`, which is in the first of `bytes`.
fn may_be_tag(bytes: &[u8], position: u64) -> bool {
    position.is_multiple_of(8) && bytes.first_chunk() == Some(&tag::SIGNATURE)
}

/// Whether the block at `bit` of the first of `bytes` has BTYPE 2.
fn may_be_dynamic(bytes: &[u8], bit: u64) -> bool {
    bytes.first_chunk().is_none_or(|&two| u16::from_le_bytes(two) >> bit & 0b110 == 0b100)
}

/// Trailers, and what follows them.
impl Machine {
    #[inline(always)]
    fn read_trailer(&mut self, input: Input) -> Event {
        if let Some(frame) = self.frames.close(self.position) {
            return Event::Frame(frame);
        }
        let offset = self.position.div_ceil(8);
        let bytes = &input.bytes[(offset - self.offset()) as usize..];
        self.position = offset * 8;
        let Some((trailer, len)) = Trailer::parse(bytes, offset, self.frames.total()) else {
            return Event::NeedsInput;
        };
        match trailer.check() {
            Err(failure) if self.saw_header => _ = self.fail(failure),
            _ => {
                self.skip_bytes(len);
                self.end_member(trailer.stated_checksum);
            }
        }
        Event::MemberEnd(trailer)
    }

    #[inline(always)]
    fn end_member(&mut self, checksum: u32) {
        let bad_frame = self.frames.first_bad.take().map(|frame| frame.offset);
        self.summary = Summary {
            members: self.summary.members + 1,
            end_offset: self.offset(),
            checksum,
            false_tag: self.summary.false_tag.or(bad_frame),
            ..self.summary
        };
        self.history = 0;
        let may_repeat = self.rules.further_members && self.rules.format == Format::Gzip;
        self.state = if may_repeat { State::Start } else { State::Trailing };
    }

    fn read_trailing(&mut self, Input { bytes, ended }: Input) -> Result<Option<Event>, Failure> {
        match self.rules.trailing {
            Trailing::Leave => {}
            _ if bytes.is_empty() && !ended => return Ok(Some(Event::NeedsInput)),
            _ if bytes.is_empty() => {}
            Trailing::Reject => return Err(self.corrupt(Corruption::TrailingData)),
            Trailing::Copy => {
                self.state = State::Copy;
                return Ok(None);
            }
            Trailing::Skip => {
                let step = &bytes[..bytes.len().min(STEP_LEN)];
                self.summary.has_trailing_junk = step.iter().fold(0, |all, byte| all | byte) != 0;
                if !self.summary.has_trailing_junk {
                    self.skip_bytes(step.len());
                    return Ok(Some(Event::Padding));
                }
            }
        }
        self.state = State::End;
        Ok(None)
    }

    fn copy(&mut self, input: Input, output: &mut [u8], written: &mut usize) -> Event {
        let len = input.bytes.len().min(output.len() - *written);
        output[*written..][..len].copy_from_slice(&input.bytes[..len]);
        *written += len;
        self.skip_bytes(len);
        if len < input.bytes.len() {
            Event::OutputFull
        } else if input.ended {
            self.state = State::End;
            Event::End
        } else {
            Event::NeedsInput
        }
    }
}
