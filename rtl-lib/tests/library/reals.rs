use fastrand::Rng;
use rtl2x_abi::{Cpu, Real};
use rtl2x_formats::Image;

use crate::routine::{self, CASES, Case, Outcome, awkward, call, halves, long, perform};

/// Each routine with the FP11's instruction, and the same in `f64`, which has bits to spare.
const OPERATIONS: [(&str, &str, Exact); 4] = [
    ("RR$FADD", "ADDF", |a, b| a + b),
    ("RR$FSUB", "SUBF", |a, b| a - b),
    ("RR$FMUL", "MULF", |a, b| a * b),
    ("RR$FDIV", "DIVF", |a, b| a / b),
];
type Exact = fn(f64, f64) -> f64;

/// An exponent outside the range gives zero or the largest.
pub fn with_exponent(rng: &mut Rng, exponent: i32) -> Real {
    Real::from_bits(u32::from(rng.bool()) << 31 | (exponent.clamp(0, 255) as u32) << 23 | awkward(rng, 23))
}

/// Many cancel, or have a result at either end of the range.
fn pairs(rng: &mut Rng) -> Vec<Case> {
    let pair = |_| {
        let first = [rng.i32(-8..264), rng.i32(-1..4), rng.i32(252..256), rng.i32(110..150)][rng.usize(..4)];
        let edge = [1, 255][rng.usize(..2)] + rng.i32(-2..3);
        let near = [first + rng.i32(-1..2), first + rng.i32(-27..28)];
        let second = [near[0], near[1], near[1], rng.i32(-8..264), edge + 128 - first, first + 128 - edge];
        let second = second[rng.usize(..second.len())];
        let a = with_exponent(rng, first);
        let b = match rng.u8(..8) {
            0 => Real::from_bits(a.bits().wrapping_add(awkward(rng, 12)) ^ u32::from(rng.bool()) << 31),
            _ => with_exponent(rng, second),
        };
        [a.words(), b.words()].concat().try_into().unwrap()
    };
    (0..CASES).map(pair).collect()
}

fn operands([a, b, c, d]: Case) -> (f64, f64) {
    (Real::from_bits(long(a, b)).to_f64(), Real::from_bits(long(c, d)).to_f64())
}

fn result(outcome: &Outcome) -> Option<[u16; 2]> {
    (!outcome.trapped).then_some([outcome.registers[0], outcome.registers[1]])
}

pub fn arithmetic(cpu: Cpu, rng: &mut Rng) {
    for (name, _, exact) in OPERATIONS {
        for (case, outcome) in call(name, 4, cpu, &pairs(rng)) {
            let (a, b) = operands(case);
            assert_eq!(result(&outcome), Real::from_f64(exact(a, b)).map(Real::words), "{name} {a:e}, {b:e}");
        }
    }
}

pub fn against_the_fp11(cpu: Cpu, rng: &mut Rng) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("fp11.img");
    for (name, instruction, _) in OPERATIONS {
        let cases = &pairs(rng);
        let operation = format!(
            "LDFPS #1000\n.IRP R,<R3,R2,R1,R0>\nMOV R,-(SP)\n.ENDM\nLDF (SP)+,AC0\n{instruction} (SP)+,AC0\n\
             STF AC0,-(SP)\nMOV (SP)+,R0\nMOV (SP)+,R1"
        );
        std::fs::write(&file, Image::from(routine::program(&operation, Cpu::Pdp11_45, cases)).write())
            .unwrap();
        let hardware = routine::outcomes(&testprogs::simh::run(&file, None).unwrap().console, cases.len());
        for ((case, software), hardware) in call(name, 4, cpu, cases).iter().zip(&hardware) {
            assert_eq!(result(software), result(hardware), "{name} {:?}", operands(*case));
        }
    }
}

pub fn comparison(cpu: Cpu, rng: &mut Rng) {
    for (case, outcome) in call("RR$FCMP", 4, cpu, &pairs(rng)) {
        let (a, b) = operands(case);
        assert_eq!((outcome.registers[0] as i16).cmp(&0), a.total_cmp(&b), "{a:e}, {b:e}");
    }
}

pub fn conversions(cpu: Cpu, rng: &mut Rng) {
    let case = |_| {
        let [high, low] = halves(awkward(rng, 32));
        [high, low, rng.u16(..32), rng.u16(..)]
    };
    for (case, outcome) in call("RR$FLOAT", 3, cpu, &(0..CASES).map(case).collect::<Vec<_>>()) {
        let exact = f64::from(long(case[0], case[1]) as i32) / 2f64.powi(case[2].into());
        assert_eq!(result(&outcome), Real::from_f64(exact).map(Real::words), "{exact}");
    }

    let case = |_| {
        let scale = [0, 15][rng.usize(..2)];
        let exponent = if rng.u8(..8) == 0 { rng.i32(-40..280) } else { rng.i32(126..147) - scale };
        let half = (f64::from(awkward(rng, 16) as i16) + f64::from(rng.i8(-1..2)) / 2.0) / 2f64.powi(scale);
        let by_a_half = Real::from_f64(half).unwrap().bits().saturating_add_signed(rng.i32(-1..2));
        let [high, low] =
            (if rng.bool() { Real::from_bits(by_a_half) } else { with_exponent(rng, exponent) }).words();
        [high, low, scale as u16, rng.u16(..)]
    };
    let cases: Vec<_> = (0..CASES).map(case).collect();
    let mut results = call("RR$FIX", 3, cpu, &cases);
    if cpu.has_floating_point() {
        let operation =
            ".GLOBL RR$FIXF,RR$FPU\n.KEEP RR$FPU\nMOV R1,-(SP)\nMOV R0,-(SP)\nLDF (SP)+,AC0\nCALL RR$FIXF";
        results.extend(perform(operation, 3, cpu, &cases));
    }
    for (case, outcome) in results {
        let exact = operands(case).0 * 2f64.powi(case[2].into());
        let found = (!outcome.overflow).then_some(outcome.registers[0] as i16);
        assert_eq!(
            (found, outcome.trapped),
            (i16::try_from((exact + 0.5).floor() as i64).ok(), false),
            "{exact}"
        );
    }
}
