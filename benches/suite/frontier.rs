//! Compares compressors at equal size, since their levels' numbers mean nothing to each other.

#[derive(Clone, Copy)]
pub struct Outcome {
    pub ratio: f64,
    /// In MB/s.
    pub speed: f64,
}

/// The best speed at which `rivals` reach `ratio`, or `None` if they never do.
///
/// Between two settings it is interpolated, as a straight line on the plot's logarithmic scale.
pub fn speed_at(ratio: f64, rivals: &[Outcome]) -> Option<f64> {
    let (reaching, short): (Vec<Outcome>, _) = rivals.iter().partition(|each| each.ratio >= ratio);
    let between = |above: &Outcome, below: &Outcome| {
        let share = (above.ratio - ratio) / (above.ratio - below.ratio);
        above.speed * (below.speed / above.speed).powf(share)
    };
    let best_from = |above| short.iter().map(|below| between(above, below)).fold(0.0, f64::max);
    reaching.iter().map(|above| best_from(above).max(above.speed)).reduce(f64::max)
}

/// Our speed over theirs at our size, for a table.
pub fn lead(ours: Outcome, rivals: &[Outcome]) -> String {
    speed_at(ours.ratio, rivals)
        .map_or("smaller".into(), |theirs| format!("{:.2}", ours.speed / theirs))
}

pub fn self_test() {
    let rivals = [(2.0, 400.0), (3.0, 50.0), (4.0, 100.0)];
    let rivals = rivals.map(|(ratio, speed)| Outcome { ratio, speed });
    let speeds = [1.0, 2.0, 3.0, 4.0, 5.0].map(|ratio| speed_at(ratio, &rivals).map(f64::round));
    assert_eq!(speeds, [Some(400.0), Some(400.0), Some(200.0), Some(100.0), None]);
}
