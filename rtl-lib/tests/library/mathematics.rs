//! The judge is the host's own library, in double precision.

use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;
use rtl2x_abi::{Cpu, Real};

use crate::formats::{calculator, words};
use crate::machine::run;
use crate::reals::with_exponent;
use crate::routine::long;

/// Up to this size an angle's functions are good to two units, and beyond it to 2^-22 of 1.
const ORDINARY_ANGLE: f64 = 6400.0;
const LARGEST_ANGLE: f64 = 1e9;

struct Function {
    name: &'static str,
    exact: fn(f64) -> f64,
    /// Where it is hardest to be accurate.
    awkward: fn(&mut Rng) -> f64,
    error: u8,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + rng.f64() * (high - low)
}

fn angle(rng: &mut Rng) -> f64 {
    let quarters = if rng.bool() { rng.i32(-4000..4000).into() } else { between(rng, -8.0, 8.0) };
    quarters * FRAC_PI_2
}

/// In the order of the calculator's table.
const FUNCTIONS: [Function; 7] = [
    Function {
        name: "SQRT",
        exact: f64::sqrt,
        awkward: |rng| f64::from(rng.i32(0..4096)).powi(2),
        error: 105,
    },
    Function { name: "EXP", exact: f64::exp, awkward: |rng| between(rng, -90.0, 90.0), error: 0 },
    Function { name: "LOG", exact: f64::ln, awkward: |rng| between(rng, 0.3, 3.0), error: 106 },
    Function { name: "SIN", exact: f64::sin, awkward: angle, error: 107 },
    Function { name: "COS", exact: f64::cos, awkward: angle, error: 107 },
    Function { name: "TAN", exact: f64::tan, awkward: angle, error: 107 },
    Function { name: "ARCTAN", exact: f64::atan, awkward: |rng| between(rng, -4.0, 4.0), error: 0 },
];

fn arguments(function: &Function, count: usize, rng: &mut Rng) -> Vec<Real> {
    let argument = |_| {
        let exponent = [rng.i32(0..256), rng.i32(120..142)][rng.usize(..2)];
        if rng.bool() {
            Real::from_f64((function.awkward)(rng)).unwrap()
        } else {
            with_exponent(rng, exponent)
        }
    };
    [0.0, 1.0, -1.0]
        .map(|value| Real::from_f64(value).unwrap())
        .into_iter()
        .chain((0..count).map(argument))
        .collect()
}

fn commands(index: usize, arguments: &[Real]) -> String {
    arguments.iter().map(|&argument| format!("{}{}\r", index + 1, words(argument))).collect()
}

pub fn accuracy(cpu: Cpu, rng: &mut Rng) {
    let program = calculator(cpu);
    for (index, function) in FUNCTIONS.iter().enumerate() {
        let arguments = arguments(function, 4000, rng);
        let output = run(&program, &commands(index, &arguments));
        assert_eq!(output.lines().count(), arguments.len());
        let errors = arguments
            .iter()
            .zip(output.lines())
            .map(|(argument, line)| units_out(function, argument.to_f64(), line));
        println!("{}: at most {:.3} units", function.name, errors.fold(0.0, f64::max));
    }
}

/// Checks one answer, and gives its error in units of the last place.
fn units_out(function: &Function, argument: f64, line: &str) -> f64 {
    let context = format!("{}({argument:e}) gives {line}", function.name);
    let exact = (function.exact)(argument);
    let is_angle = function.error == 107;
    if exact.is_nan() || exact == f64::NEG_INFINITY || is_angle && argument.abs() > LARGEST_ANGLE {
        assert_eq!(line, format!("?{} 0 0", function.error), "{context}");
        return 0.0;
    }
    let Some(nearest) = Real::from_f64(exact).map(Real::to_f64) else {
        assert_eq!(line, "!6", "{context}");
        return 0.0;
    };
    let (high, low) = line.split_once(' ').expect(&context);
    let word = |text: &str| text.parse::<i16>().expect(&context) as u16;
    let found = Real::from_bits(long(word(high), word(low))).to_f64();
    if is_angle && argument.abs() > ORDINARY_ANGLE {
        assert!((found - exact).abs() <= 2f64.powi(-22) * (exact * exact).max(1.0), "{context}");
        return 0.0;
    }
    if nearest == exact || nearest == 0.0 {
        assert_eq!(found, nearest, "{context}");
        return 0.0;
    }
    let units = (found - exact).abs() / 2f64.powf(exact.abs().log2().floor() - 23.0);
    assert!(units <= 2.0, "{context}, which is {units} units out");
    units
}

pub fn sameness(cpu: Cpu, rng: &mut Rng) {
    let input: String = FUNCTIONS
        .iter()
        .enumerate()
        .map(|(index, function)| commands(index, &arguments(function, 200, rng)))
        .collect();
    let (software, hardware) = (run(&calculator(cpu), &input), run(&calculator(Cpu::Pdp11_45), &input));
    for ((command, software), hardware) in input.split('\r').zip(software.lines()).zip(hardware.lines()) {
        assert_eq!(software, hardware, "for {command}");
    }
    assert_eq!(software.len(), hardware.len());
}
