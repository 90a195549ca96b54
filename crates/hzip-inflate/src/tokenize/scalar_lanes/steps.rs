//! Where the scalar lanes record their steps.

use crate::tokenize::finish::Steps;

pub const LANES: usize = 8;
/// How many steps the lanes take between looks at their positions.
pub const GROUP: usize = 16;
pub const GROUPS: usize = 50;
/// With a spare group, which the loop may touch and which keeps the lanes in different cache sets.
pub const SLOTS: usize = (GROUPS + 1) * GROUP;

/// Each lane's steps. Groups are aligned, so an address tells where one ends.
#[repr(C, align(64))]
pub struct LaneSteps(pub [Steps<SLOTS>; LANES]);

const _: () = assert!(GROUP * size_of::<u32>() == align_of::<LaneSteps>());
