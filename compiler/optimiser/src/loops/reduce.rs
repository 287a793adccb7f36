//! Gives the addresses that move in step with a counter pointers of their own, which then step.

use rtl2x_ir::{Binary, BlockId, Constant, Function, Goal, Op, Overflow, Type, Value};
use rustc_hash::FxHashMap;

use super::affine::{self, Affine, Family};
use super::shape::{Counter, Nest, Shape};
use crate::Context;
use crate::edit::{append_binary, append_plus, use_counts};
use crate::memory::Access;

/// What is left of the registers when a loop has its count, a sum and a temporary.
const MOST_POINTERS: usize = 3;
const MOST_ACCESSES: usize = 64;

struct Use {
    instruction: Value,
    block: BlockId,
    affine: Affine,
    bytes: i32,
    is_on_every_trip: bool,
}

/// A new pointer, and the uses that it is to serve.
struct Pointer<'a> {
    uses: Vec<&'a Use>,
    /// Whether one of its uses can do its stepping.
    steps_freely: bool,
}

pub fn reduce(function: &mut Function, context: &mut Context) {
    let Some(mut nest) = Nest::of(function) else { return };
    let counts = use_counts(function, &nest.cfg);
    for id in nest.loops.all.indices() {
        let Some(shape) = nest.shape(id) else { continue };
        let counters = nest.counters(function, &shape);
        let affine = affine::find(function, &nest, &shape, &counters, &context.data);
        let uses = uses(function, &nest, &shape, &affine);
        let (has_call, is_innermost) = (nest.has_call(function, id), nest.loops.all[id].is_innermost);
        let mut room = if has_call { 1 } else { MOST_POINTERS };
        let (preheader, length) = (shape.preheader, function[shape.preheader].body.len());
        let mut chosen = Vec::new();
        for (index, counter) in counters.iter().enumerate() {
            let own: Vec<&Use> =
                uses.iter().filter(|each| each.affine.family.counter == Some(index)).collect();
            let is_spare =
                is_only_for_addresses(function, &nest, &shape, &affine, &counts, (index, counter), own.len());
            let splits = context.goal == Goal::Speed && !has_call;
            let mut pointers =
                pointers(&own, function.as_number(counter.step), if splits { room } else { 0 });
            if !(is_spare
                && pointers.len() <= room
                && pointers.iter().any(|pointer| pointer.steps_freely || pointer.saving() > 0))
            {
                let is_cheap_to_start =
                    context.goal == Goal::Speed || function.as_number(counter.start).is_some();
                pointers.retain(|pointer| {
                    !has_call
                        && is_cheap_to_start
                        && pointer.saving() + u32::from(pointer.steps_freely && is_innermost && splits)
                            > u32::from(!pointer.steps_freely)
                });
                pointers.sort_by_key(|pointer| std::cmp::Reverse(pointer.saving()));
                pointers.truncate(room);
            }
            room -= pointers.len();
            chosen.extend(pointers.into_iter().map(|pointer| (counter, pointer)));
        }
        for (counter, pointer) in chosen {
            install(function, &shape, counter, &pointer);
        }
        function[preheader].body[length..].iter().for_each(|&value| nest.homes.set(value, preheader));
    }
}

fn uses(function: &Function, nest: &Nest, shape: &Shape, affine: &FxHashMap<Value, Affine>) -> Vec<Use> {
    let mut uses = Vec::new();
    for &block in shape.blocks.iter().filter(|&&block| nest.loops.innermost(block) == Some(shape.id)) {
        for &instruction in
            function[block].body.iter().filter(|instruction| !affine.contains_key(instruction))
        {
            let Some((access, affine)) = Access::of(function, instruction)
                .and_then(|access| Some((access, affine.get(&access.pointer)?)))
            else {
                continue;
            };
            let is_on_every_trip = nest.cfg.dominates(block, shape.back.from);
            uses.push(Use {
                instruction,
                block,
                affine: affine.clone(),
                bytes: access.ty.bytes().into(),
                is_on_every_trip,
            });
        }
    }
    uses.truncate(MOST_ACCESSES);
    uses
}

/// Whether the counter would have nothing left to do but count, were its addresses all replaced.
fn is_only_for_addresses(
    function: &Function,
    nest: &Nest,
    shape: &Shape,
    affine: &FxHashMap<Value, Affine>,
    counts: &index_vec::IndexVec<Value, u32>,
    (index, counter): (usize, &Counter),
    addresses: usize,
) -> bool {
    let is_own = |value: &Value| affine.get(value).is_some_and(|each| each.family.counter == Some(index));
    let is_counted = nest
        .test(function, shape)
        .is_some_and(|test| test.counter.value == counter.value && test.is_countable(function));
    let (mut all, mut accounted) = (0, 1 + addresses + usize::from(is_counted));
    for value in affine.keys().filter(|value| is_own(value)) {
        all += counts.get(*value).map_or(0, |&count| count as usize);
        match function.as_op(*value) {
            Some((op, _)) if op.can_fail() => return false,
            Some((_, args)) => accounted += args.iter().filter(|arg| is_own(arg)).count(),
            None => {}
        }
    }
    all == accounted
}

/// One for each family, and while there is room, one more for each array that it can step through.
fn pointers<'a>(uses: &[&'a Use], step: Option<i32>, room: usize) -> Vec<Pointer<'a>> {
    let stride = |each: &Use| step.map_or(0, |step| (step * i32::from(each.affine.family.scale)).abs());
    let steps_freely = |each: &Use| each.is_on_every_trip && stride(each) == each.bytes;
    let families = (0..uses.len())
        .filter(|&index| uses[..index].iter().all(|other| other.affine.family != uses[index].affine.family))
        .count();
    let mut spare = room.saturating_sub(families);
    let mut pointers: Vec<Pointer> = Vec::new();
    for &each in uses {
        let distance = |pointer: &Pointer| {
            (i32::from(pointer.uses[0].affine.offset) - i32::from(each.affine.offset)).abs()
        };
        let related =
            pointers.iter_mut().filter(|pointer| pointer.uses[0].affine.family == each.affine.family);
        match related.min_by_key(|pointer| distance(pointer)) {
            Some(nearest)
                if spare == 0
                    || !steps_freely(each)
                    || !nearest.steps_freely
                    || distance(nearest) <= 2 * stride(each) =>
            {
                nearest.uses.push(each);
                nearest.steps_freely |= steps_freely(each);
            }
            related => {
                spare -= usize::from(related.is_some());
                pointers.push(Pointer { uses: vec![each], steps_freely: steps_freely(each) });
            }
        }
    }
    pointers
}

impl Pointer<'_> {
    /// The instructions that it saves on a trip.
    fn saving(&self) -> u32 {
        self.uses
            .iter()
            .map(|each| each.affine.cost / if each.is_on_every_trip { 1 } else { 2 })
            .max()
            .unwrap_or(0)
    }
}

fn scaled(function: &mut Function, block: BlockId, value: Value, factor: i16) -> Value {
    let factor = function.number(Type::Word, factor);
    append_binary(function, block, Binary::Mul, value, factor)
}

/// The family's value on the first trip, with a number added.
fn first_value(
    function: &mut Function,
    block: BlockId,
    family: &Family,
    start: Value,
    offset: i16,
    ty: Type,
) -> Value {
    let pointer = family.terms.iter().map(|&(term, _)| term).find(|&term| function.ty(term).is_pointer());
    let mut index = scaled(function, block, start, family.scale);
    for &(term, times) in family.terms.iter().filter(|(term, _)| Some(*term) != pointer) {
        let term = scaled(function, block, term, times);
        index = append_binary(function, block, Binary::Add, index, term);
    }
    let origin = pointer.unwrap_or_else(|| {
        function.constant(ty, family.base.map_or(Constant::Number(0), |base| Constant::Address(base, 0)))
    });
    let mut sum = append_binary(function, block, Binary::Add, origin, index);
    if let Some(base) = family.base.filter(|_| pointer.is_some()) {
        let distance = function.constant(Type::Word, Constant::Address(base, 0));
        sum = append_binary(function, block, Binary::Add, sum, distance);
    }
    append_plus(function, block, sum, offset.into())
}

fn install(function: &mut Function, shape: &Shape, counter: &Counter, pointer: &Pointer) {
    let regular = || pointer.uses.iter().filter(|each| each.is_on_every_trip);
    let leader = regular().next().unwrap_or(&pointer.uses[0]);
    let family = &leader.affine.family;
    let ty = function.ty(function[leader.instruction].args[0]);
    let stride = function.as_number(counter.step).map(|step| (step as i16).wrapping_mul(family.scale));
    // Going up, the pointer is used and then stepped. Going down, it is stepped and then used.
    let lead = stride.filter(|&stride| stride < 0 && pointer.steps_freely).unwrap_or(0);
    let offset = leader.affine.offset.wrapping_sub(lead);
    let start = first_value(function, shape.preheader, family, counter.start, offset, ty);
    let step = scaled(function, shape.preheader, counter.step, family.scale);
    let variable = shape.add_variable(function, start);
    let insert = |function: &mut Function, at: &Use, after: usize, amount: Value| {
        let sum = function.add_instruction(
            Op::Binary(Binary::Add, Overflow::Wrap),
            ty,
            &[variable, amount],
            function[at.instruction].span,
        );
        let place = function[at.block].body.iter().position(|&value| value == at.instruction).unwrap_or(0);
        function[at.block].body.insert(place + after, sum);
        sum
    };
    for each in &pointer.uses {
        let distance = function.number(Type::Word, each.affine.offset.wrapping_sub(offset));
        function[each.instruction].args[0] = insert(function, each, 0, distance);
    }
    let next = match regular().next_back().filter(|_| pointer.steps_freely) {
        Some(_) if lead != 0 => insert(function, leader, 0, step),
        Some(last) => insert(function, last, 1, step),
        None => append_binary(function, shape.back.from, Binary::Add, variable, step),
    };
    shape.back.edge_mut(function).args.push(next);
}
