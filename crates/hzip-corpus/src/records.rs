//! Sensors report in turn, and their readings drift.

use crate::Appender;
use crate::clock::Clock;
use crate::random::Random;

pub(crate) const RECORD_LEN: usize = 32;
const SENSORS: usize = 24;

struct Sensor {
    id: u32,
    sequence: u32,
    sixteenths_of_a_degree: i32,
    pascals: u32,
    millivolts: u16,
}

pub(crate) fn appender(mut random: Random) -> Appender {
    let mut sensors: Vec<_> = (0..SENSORS)
        .map(|_| Sensor {
            id: random.bits() as u32,
            sequence: random.below(100_000) as u32,
            sixteenths_of_a_degree: random.within(200..450) as i32,
            pascals: random.within(99_000..103_000) as u32,
            millivolts: random.within(3000..3300) as u16,
        })
        .collect();
    let mut clock = Clock::new();
    Box::new(move |out| {
        for sensor in &mut sensors {
            let unix_millis = clock.tick(&mut random, 80).timestamp_millis();
            if random.percent(4) {
                continue;
            }
            let mut drift = |most: usize| random.below(2 * most + 1) as i32 - most as i32;
            sensor.sequence = sensor.sequence.wrapping_add(1);
            sensor.sixteenths_of_a_degree += drift(1);
            sensor.pascals = sensor.pascals.saturating_add_signed(drift(6));
            let millivolts = sensor.millivolts.saturating_add_signed(drift(1) as i16);
            let flags: u16 = if random.percent(2) { 1 << random.below(6) } else { 0 };

            out.extend(unix_millis.to_le_bytes());
            out.extend(sensor.id.to_le_bytes());
            out.extend(sensor.sequence.to_le_bytes());
            out.extend((sensor.sixteenths_of_a_degree as f32 / 16.0).to_le_bytes());
            out.extend(sensor.pascals.to_le_bytes());
            out.extend(millivolts.to_le_bytes());
            out.extend(flags.to_le_bytes());
            out.extend([0; 4]);
        }
    })
}
