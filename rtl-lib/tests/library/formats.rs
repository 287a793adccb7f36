//! The judge is Rust's own formatting, which is exact.

use fastrand::Rng;
use rtl2x_abi::{Cpu, Real};
use rtl2x_formats::Program;

use crate::machine::{build, converse};
use crate::reals::with_exponent;
use crate::routine::awkward;

pub fn calculator(cpu: Cpu) -> Program {
    build("calculator.rtl", include_str!("calculator.rtl"), cpu, "all")
}

pub fn words(real: Real) -> String {
    format!("{} {}", real.words()[0] as i16, real.words()[1] as i16)
}

/// Rust rounds a tie to even, so the size is rounded here, from its exact digits.
fn rounded(exact: &str, places: usize) -> String {
    let cut = exact.find('.').unwrap() + 1 + places;
    let mut digits = exact.as_bytes()[..cut].to_vec();
    let mut carries = exact.as_bytes()[cut] >= b'5';
    for digit in digits.iter_mut().rev().filter(|digit| digit.is_ascii_digit()) {
        if carries {
            carries = *digit == b'9';
            *digit = if carries { b'0' } else { *digit + 1 };
        }
    }
    format!("{}{}", if carries { "1" } else { "" }, String::from_utf8(digits).unwrap().trim_end_matches('.'))
}

fn fixed(value: f64, whole: usize, places: usize) -> String {
    let digits = rounded(&format!("{:.200}", value.abs()), places);
    let sign = if value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit)) { '-' } else { ' ' };
    let width = whole + 1 + if places > 0 { places + 1 } else { 0 };
    format!("{:>width$}", format!("{sign}{digits}"))
}

fn scaled(value: f64, places: usize) -> (String, i32) {
    let exact = format!("{:.200e}", value.abs());
    let (digits, exponent) = exact.split_once('e').unwrap();
    let (digits, exponent) = (rounded(digits, places), exponent.parse().unwrap());
    if digits.starts_with("10") { (format!("{:.places$}", 1.0), exponent + 1) } else { (digits, exponent) }
}

fn unrounded(value: f64) -> String {
    let exact = format!("{value:.200e}");
    let (digits, exponent) = exact.split_once('e').unwrap();
    format!("{}E{exponent}", &digits[..digits.find('.').unwrap() + 7])
}

fn any_real(rng: &mut Rng) -> Real {
    let exponent = [rng.i32(-4..260), rng.i32(110..155)][rng.usize(..2)];
    let by_a_power = Real::from_f64(10f64.powi(rng.i32(-38..39))).unwrap().bits() + rng.u32(..5) - 2;
    if rng.u8(..5) == 0 { Real::from_bits(by_a_power) } else { with_exponent(rng, exponent) }
}

pub fn writing_reals(cpu: Cpu, rng: &mut Rng) {
    let extremes = [0, 0x0080_0000, 0x00ff_ffff, 0x7fff_ffff, 0xffff_ffff].map(Real::from_bits);
    let reals: Vec<_> = extremes.into_iter().chain((0..200).map(|_| any_real(rng))).collect();
    let mut cases = Vec::new();
    for real in reals {
        let (value, words) = (real.to_f64(), words(real));
        cases.push((format!("W{words}"), unrounded(value)));
        let (whole, places) =
            (rng.usize(1..12), if rng.u8(..16) == 0 { rng.usize(..170) } else { rng.usize(..9) });
        cases.push((format!("X{words} {whole} {places}"), fixed(value, whole, places)));
        let (digits, exponent) = scaled(value, places + 1);
        let sign = if value < 0.0 { '-' } else { ' ' };
        cases.push((format!("X{words} 0 {}", places + 1), format!("{sign}{digits}E{exponent:+03}")));
    }
    converse(&calculator(cpu), &cases);
}

/// The exact digits, and those of a number that is smaller in size by the least amount.
fn exact_and_just_below(value: f64, places: usize) -> (String, String) {
    let exact = format!("{value:.places$}");
    let last = exact.rfind(|digit| ('1'..='9').contains(&digit)).unwrap();
    let lowered = char::from(exact.as_bytes()[last] - 1);
    let below = format!("{}{lowered}{}", &exact[..last], exact[last + 1..].replace('0', "9"));
    (exact, below)
}

pub fn reading_reals(cpu: Cpu, rng: &mut Rng) {
    let answer = |value: f64| Real::from_f64(value).map_or("?103 0 0".to_owned(), words);
    let mut texts: Vec<_> =
        ["0", "-0.0", "0E9999", "1E99999", "1E-99999", "+1e+1", "1.7014118E38", "1.7014119E38", "2.9E-39"]
            .map(String::from)
            .into();
    texts.extend((0..200).map(|_| {
        let mut digits = |most| (0..rng.usize(1..most)).map(|_| rng.digit(10)).collect::<String>();
        format!("{}.{}E{}", digits(8), digits(12), rng.i32(-46..40))
    }));
    let mut cases: Vec<_> =
        texts.iter().map(|text| (format!("R \t{text}"), answer(text.parse().unwrap()))).collect();
    let extremes = [0x0080_0000, 0x00ff_fffe, 0x7fff_ffff].map(Real::from_bits);
    for real in extremes.into_iter().chain((0..25).map(|_| any_real(rng))).filter(|&real| real != Real::ZERO)
    {
        let tie = f64::from_bits(real.to_f64().to_bits() + (1 << 28));
        let (exact, below) = exact_and_just_below(tie, 190);
        cases.extend([(format!("R{exact}"), answer(tie)), (format!("R{below}"), words(real))]);
    }
    cases.extend(["+", "-", "1.", "1E", "1.5E+"].map(|text| (format!("R{text}"), answer(f64::NAN))));
    converse(&calculator(cpu), &cases);
}

pub fn fractions(cpu: Cpu, rng: &mut Rng) {
    let mut cases = Vec::new();
    let words: Vec<_> = [0, 1, -1, 32767, -32767, -32768]
        .into_iter()
        .chain((0..150).map(|_| awkward(rng, 16) as i16))
        .collect();
    for word in words {
        let value = f64::from(word) / 32768.0;
        let exact = format!("{value:.15}");
        cases.push((format!("F{word}"), exact[..exact.len() - 10].to_owned()));
        let places = rng.usize(..18);
        cases.push((
            format!("G{word} {places}"),
            fixed(value, 1, places) + if places == 0 { "." } else { "" },
        ));
        cases.push((format!("H{exact}"), word.to_string()));
        if word != 0 {
            let (_, below) = exact_and_just_below(value, rng.usize(20..130));
            cases.push((format!("H{below}"), (word - i16::from(word > 0)).to_string()));
            let above = format!("{exact}{}1", "0".repeat(rng.usize(..130)));
            cases.push((
                format!("H{above}"),
                word.checked_sub(i16::from(word < 0)).map_or("?101 0".into(), |it| it.to_string()),
            ));
        }
    }
    cases.extend(
        ["1.0", "-1.5", "10000.0", "0", "0.", "+"].map(|text| (format!("H{text}"), "?101 0".to_owned())),
    );
    converse(&calculator(cpu), &cases);
}

pub fn integers(cpu: Cpu, rng: &mut Rng) {
    let edges = (0..5)
        .flat_map(|power| [10i32.pow(power) - 1, 10i32.pow(power)])
        .chain([32767, 32768, 32769, 32770, 65536, 327680]);
    let numbers: Vec<_> = edges
        .flat_map(|size| [size, -size])
        .chain((0..200).map(|_| (awkward(rng, 16) as i16).into()))
        .collect();
    let case = |number: i32| {
        let whole = rng.usize(..9);
        let expected = match i16::try_from(number) {
            Ok(_) => fixed(number.into(), whole, 0),
            Err(_) => format!("?102 {}", fixed(0.0, whole, 0)),
        };
        (format!("I{number:+03} {whole}"), expected)
    };
    converse(&calculator(cpu), &numbers.into_iter().map(case).collect::<Vec<_>>());
}
