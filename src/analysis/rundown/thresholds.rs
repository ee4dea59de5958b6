//! Every threshold by which run-downs are found, fitted and judged, each with its reason.
//!
//! A share is one of the fall's start speed, unless its comment says otherwise.

/// Declares the struct and its one value together, so that each number stands beside its reason.
macro_rules! thresholds {
    ($($(#[doc = $reason:literal])+ $name:ident: $type:ty = $value:expr,)*) => {
        #[derive(Debug)]
        pub struct Thresholds { $($(#[doc = $reason])+ pub $name: $type,)* }

        pub const LIMITS: Thresholds = Thresholds { $($name: $value,)* };
    };
}

thresholds! {
    // These hold throughout.

    /// A difference of this many standard deviations of the noise is real.
    clear_sigmas: f64 = 4.0,
    /// A speed within this share of the start speed has not begun to fall.
    top_share: f64 = 0.03,
    /// A speed that stays within this share of itself is steady.
    steady_share: f64 = 0.02,
    /// A speed below this share of the rated one, or of a record's highest, is near standstill. No run-down starts
    /// there, and μ0 is read there.
    low_share: f64 = 0.05,
    /// A change of up to this many steps of the display is one of its last digit.
    last_digit_steps: f64 = 1.5,
    /// Two times or steps that differ by less than this share of themselves are alike, as jitter leaves them.
    alike_share: f64 = 0.1,

    // These turn signals into speeds.

    /// Marks on a shaft may be uneven by this share of their spacing.
    uneven_share: f64 = 0.2,
    /// A longer row of missed pulses cannot be counted with certainty.
    most_missed_pulses: u32 = 7,
    /// A counter's speed is taken over this many counts and rows together, which makes it good to about a per cent.
    counter_span: f64 = 60.0,
    /// A step of the readings between these shares is coarse. A smaller one is lost in any tachometer's noise, and a
    /// larger one is an outlier.
    coarse_shares: [f64; 2] = [0.001, 0.45],
    /// A reading that differs from the one before by this share of itself has jumped, as a missed pulse makes it do.
    jump_share: f64 = 0.25,
    /// Readings that jump down and stay there for this long are real.
    longest_dropout_s: f64 = 3.0,
    /// A rise is real once it has lasted this long. Readings this far apart are acted on without smoothing, which
    /// would keep the engineer waiting.
    moment_s: f64 = 0.3,

    // These find a fall.

    /// Readings are pooled over this time, so that no decision depends on a high rate.
    cell_s: f64 = 0.02,
    /// The shaft stands once it has read zero for a second, less the jitter of a reading's time. A speed is steady
    /// after twice that.
    rest_s: f64 = 0.95,
    /// Silence for this long, and for `silent_intervals` of the readings, is a break in them.
    silence_s: f64 = 3.0,
    /// The intervals of pulses grow as the shaft slows down, but not by this factor from one to the next.
    silent_intervals: f64 = 4.0,
    /// A fall outlasts a break for as long as it has lasted itself, within these times.
    bridged_s: [f64; 2] = [10.0, 60.0],
    /// A fall that ends above these shares is a change of speed: with the readings, with a new start, and at a level.
    deepest_shares: [f64; 3] = [0.85, 0.5, 0.3],
    /// The fall begins where its slope has given out to this share of the steepest.
    knee_slope_share: f64 = 0.25,
    /// The speed before the cut-off is a plateau if it drifts by less than this share, for at least as long as the
    /// fall takes to lose `low_share`.
    plateau_share: f64 = 0.005,

    // These tell how the readings were taken.

    /// No one times more marks than this with a stopwatch in one run-down.
    most_stopwatch_marks: usize = 30,
    /// Rounding leaves residuals of 0.29 steps and counting of 0.41. Beyond this many steps there is other noise.
    counting_steps: f64 = 0.6,
    /// A tachometer that gives no sign distorts its noise within this many standard deviations of zero.
    clipped_sigmas: f64 = 2.5,

    // These fit and compare the models.

    /// A fit has four unknowns, and needs as many readings again to judge them by. A stopwatch may give two fewer.
    least_readings: usize = 8,
    /// A reading this many standard deviations from its neighbours is an outlier. Chance gives one in two million.
    outlier_sigmas: f64 = 5.0,
    /// Noise counts as growing with the speed or its slope if that gains this much in twice the log-likelihood.
    uneven_noise_deviance: f64 = 20.0,
    /// A change to the plain model must gain more than chance does at this normal score, which is once in 1000 traces.
    proof_score: f64 = 3.09,
    /// A model whose criterion is within this of the best is a rival. For one unknown, that is a hint at 95 %.
    rival_margin: f64 = 7.0,
    /// The tables of the models are good to this share, so a smaller misfit is no evidence.
    model_accuracy_share: f64 = 1e-5,
    /// The top of a trace may be left out above each of these shares. The lowest still shows the propeller's torque.
    top_cuts: [f64; 6] = [0.9, 0.7, 0.5, 0.35, 0.25, 0.15],
    /// The bottom may be left out below each of these shares of the rated speed. The first is `low_share`.
    bottom_cuts: [f64; 6] = [0.05, 0.1, 0.17, 0.27, 0.4, 0.6],
    /// Friction may change towards standstill over a range that lies between these shares of the rated speed.
    stribeck_reaches: [f64; 2] = [0.008, 0.06],
    /// A water column's time lies between these multiples of the shaft's. A shorter one moves μ0 by under a per cent.
    column_times: [f64; 2] = [0.1, 10.0],
    /// No thruster's tunnel is so long that its water has a longer time than this, which is thrice the usual longest.
    longest_column_s: f64 = 5.0,
    /// Thrusters have advance angles of 13° to 19°, and a propeller unlike the model's acts as one a little outside.
    advance_angles_deg: [f64; 2] = [10.0, 20.0],
    /// The entrained water's inertia is at most this share of the solid parts', as for a propeller with no gear.
    most_water_ratio: f64 = 0.3,
    /// No display delays its value by more than this. A longer easing of the fall is the drive's doing.
    longest_delay_s: f64 = 10.0,
    /// No tachometer's zero lies further off than this share. A higher level is a turning shaft.
    most_zero_share: f64 = 0.07,
    /// A tail is flat if it falls at less than this share of the rate before the stop.
    flat_slope_share: f64 = 0.3,

    // These judge a fit.

    /// Smooth residuals above this share are a misfit.
    misfit_share: f64 = 0.005,
    /// Near standstill friction itself may double, so there only a fall this many times as fast as the law's is a brake.
    brake_ratio: f64 = 3.0,
    /// A low end that moves μ0 by less than this share of it only widens the interval.
    low_end_effect: f64 = 0.08,
    /// A stop time of which a larger share lies beyond the last reading is marked as extrapolated.
    most_unseen_share: f64 = 0.1,
    /// Where the interval reaches further from μ0 than this share of it, the trace has not given μ0.
    most_reach_share: f64 = 0.5,
    /// Trials whose scatter keeps the combined interval within this share of μ0 differ as sound ones do.
    usual_scatter_share: f64 = 0.15,
    /// The losses may add up to this much more or less than 1 with a rightly stated power and inertia.
    sum_tolerance: f64 = 0.1,
    /// A start above this share of the rated speed means that the rig file is wrong.
    overspeed_share: f64 = 1.2,
    /// A thruster's propeller takes more than this share of the torque even when it runs dry, and its constant
    /// friction less.
    driven_torque_share: f64 = 0.25,
    /// All the usual losses together come to this share of the rated torque, so μ0 alone is less.
    most_mu0: f64 = 0.06,
    /// The real propeller is not the model's, which leaves μ0 uncertain by this share for each second of the column.
    column_uncertainty_per_s: f64 = 0.08,
}
