//! What is known of memory: which accesses may meet, and what constant storage holds.

use rtl2x_ir::{Base, Binary, Constant, Datum, Function, Linkage, Module, Op, Region, SymbolId, Type, Value};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Access {
    pub pointer: Value,
    pub ty: Type,
    pub region: Region,
}

/// A pointer as a base that is known, a value that is not, and a number of steps.
fn parts(function: &Function, pointer: Value) -> (Option<Base>, Option<Value>, i32) {
    let constant = |value| match function.as_constant(value)? {
        Constant::Address(base, steps) => Some((Some(base), i32::from(steps))),
        Constant::Number(steps) => Some((None, steps)),
        _ => None,
    };
    let split = |known, other| constant(known).map(|(base, steps)| (base, Some(other), steps));
    match (constant(pointer), function.as_op(pointer)) {
        (Some((base, steps)), _) => Some((base, None, steps)),
        (_, Some((Op::Binary(Binary::Add, _), &[a, b]))) => split(b, a).or(split(a, b)),
        _ => None,
    }
    .unwrap_or((None, Some(pointer), 0))
}

impl Access {
    pub fn of(function: &Function, value: Value) -> Option<Access> {
        match function.as_op(value)? {
            (Op::Load(region), &[pointer]) => Some(Access { pointer, ty: function.ty(value), region }),
            (Op::Store(region), &[pointer, stored]) => {
                Some(Access { pointer, ty: function.ty(stored), region })
            }
            _ => None,
        }
    }

    pub fn may_meet(self, other: Access, function: &Function) -> bool {
        match (self.region, other.region) {
            (Region::Constant, _) | (_, Region::Constant) => return false,
            (Region::Part { class: a, object: x }, Region::Part { class: b, object: y })
                if a != b || x.zip(y).is_some_and(|(x, y)| x != y) =>
            {
                return false;
            }
            _ => {}
        }
        let ((base, index, steps), (other_base, other_index, other_steps)) =
            (parts(function, self.pointer), parts(function, other.pointer));
        if (base, index, function.ty(self.pointer)) == (other_base, other_index, function.ty(other.pointer)) {
            // A step is at least a byte, so this errs only towards meeting.
            let gap = i32::from((other_steps - steps) as i16);
            return gap < self.ty.bytes().into() && -gap < other.ty.bytes().into();
        }
        base.is_none()
            || other_base.is_none()
            || base == other_base
            || index.is_some()
            || other_index.is_some()
    }
}

/// The words that the module's data starts with, by their places in address steps.
pub struct InitialData {
    words: FxHashMap<(SymbolId, i32), Constant>,
    /// The address steps in a word.
    pub word_steps: i16,
}

impl InitialData {
    pub fn of(module: &Module) -> InitialData {
        let step = Type::Address.step(module.addressing);
        let mut words = FxHashMap::default();
        for data in
            module.data.iter().filter(|data| module.symbols[data.symbol].linkage != Linkage::Replaceable)
        {
            let mut bytes = 0;
            for datum in &data.contents {
                let word = match *datum {
                    Datum::Word(word) => Some(Constant::Number(Type::Word.wrap(word.into()))),
                    Datum::Pointer(Type::Address, symbol, steps) => {
                        Some(Constant::Address(Base::Symbol(symbol), steps))
                    }
                    _ => None,
                };
                words.extend(word.map(|word| ((data.symbol, i32::from((bytes / step) as i16)), word)));
                bytes += datum.bytes() as i32;
            }
        }
        InitialData { words, word_steps: 2 / step as i16 }
    }

    pub fn word(&self, symbol: SymbolId, steps: i32) -> Option<Constant> {
        self.words.get(&(symbol, i32::from(steps as i16))).copied()
    }

    /// If a word is in an array of addresses that are evenly spaced: its own, and the spacing.
    pub fn evenly_spaced(&self, symbol: SymbolId, steps: i32) -> Option<(Constant, i32)> {
        let stride = i32::from(self.word_steps);
        let address = |at: i32| match self.word(symbol, at)? {
            Constant::Address(base, steps) => Some((base, i32::from(steps))),
            _ => None,
        };
        let before = (1..).map(|back| steps - back * stride).find(|&at| address(at).is_none())?;
        let Constant::Number(length) = self.word(symbol, before)? else { return None };
        let ((base, first), (_, second)) = (address(before + stride)?, address(before + 2 * stride)?);
        let is_in_step = |index: i32| {
            address(before + (index + 1) * stride)
                == Some((base, i32::from((first + index * (second - first)) as i16)))
        };
        (steps <= before + length * stride && (0..length).all(is_in_step))
            .then_some((self.word(symbol, steps)?, second - first))
    }
}
