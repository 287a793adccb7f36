//! Gives the addresses and products that move in step with a counter variables of their own, which
//! then step by themselves.

use index_vec::IndexVec;
use rtl2x_ir::{Binary, BlockId, Constant, Function, Goal, Op, Overflow, Type, Value};
use rustc_hash::FxHashMap;

use super::affine::{self, Affine, Family};
use super::shape::{Counter, Nest, Shape};
use crate::Context;
use crate::edit::{append_binary, append_plus, use_counts};
use crate::memory::Access;

/// What is left of the registers when a loop has its count, a sum and a temporary.
const MOST_POINTERS: usize = 3;
const MOST_COUNTERS: usize = 8;
const MOST_USES: usize = 64;
/// What a new variable must save on a trip to be worth its keep in the frame.
const WORTH_A_CELL: u32 = 3;

/// A load or a store, or else a value that is wanted for itself.
struct Use {
    instruction: Value,
    block: BlockId,
    affine: Affine,
    /// Of the load or the store.
    bytes: Option<i32>,
    is_on_every_trip: bool,
}

/// A new variable, and the uses that it is to serve.
struct Pointer<'a> {
    uses: Vec<&'a Use>,
    /// Whether one of its uses can do its stepping.
    steps_freely: bool,
}

/// A loop's uses of one counter.
struct Demand {
    uses: Vec<Use>,
    /// Whether they are all that the counter is for, apart from counting the trips.
    is_all: bool,
}

pub fn reduce(function: &mut Function, context: &mut Context) {
    let Some(mut nest) = Nest::of(function) else { return };
    let counts = use_counts(function, &nest.cfg);
    for id in nest.loops.all.indices() {
        let Some(shape) = nest.shape(id) else { continue };
        let counters = nest.counters(function, &shape);
        let affine = affine::find(function, &nest, &shape, &counters, &context.data);
        let has_call = nest.mostly_calls(function, &shape);
        let is_roomy = context.goal == Goal::Speed && !nest.is_crowded(function, &shape);
        let mut room = if has_call { 1 } else { MOST_POINTERS };
        let (preheader, length) = (shape.preheader, function[shape.preheader].body.len());
        for (index, counter) in counters.iter().enumerate().take(MOST_COUNTERS) {
            let demand = Demand::of(function, &nest, &shape, &affine, &counts, (index, counter));
            let mut pointers =
                demand.pointers(function.as_number(counter.step), if is_roomy { room } else { 0 });
            pointers.iter_mut().for_each(|pointer| pointer.steps_freely &= !has_call);
            let replaces_counter = demand.is_all
                && pointers.len() <= if context.goal == Goal::Speed { room } else { room.min(1) };
            let gain = pointers
                .iter()
                .map(|pointer| pointer.saving() + u32::from(pointer.steps_freely))
                .sum::<u32>();
            if !(replaces_counter && gain >= pointers.len() as u32) {
                let least = match context.goal {
                    Goal::Speed if has_call => WORTH_A_CELL,
                    Goal::Speed if is_roomy => 1,
                    _ if has_call || function.as_number(counter.start).is_none() => WORTH_A_CELL,
                    _ => 2,
                };
                pointers.retain(|pointer| {
                    pointer.saving() + u32::from(pointer.steps_freely)
                        >= least + u32::from(!pointer.steps_freely)
                });
                pointers.sort_by_key(|pointer| std::cmp::Reverse(pointer.saving()));
                pointers.truncate(room);
            }
            room -= pointers.len();
            pointers.iter().for_each(|pointer| install(function, &shape, counter, pointer));
        }
        function[preheader].body[length..].iter().for_each(|&value| nest.homes.set(value, preheader));
    }
}

impl Demand {
    fn of(
        function: &Function,
        nest: &Nest,
        shape: &Shape,
        affine: &FxHashMap<Value, Affine>,
        counts: &IndexVec<Value, u32>,
        (index, counter): (usize, &Counter),
    ) -> Demand {
        let own = |value: &Value| affine.get(value).filter(|each| each.family.counter == Some(index));
        let blocks =
            shape.blocks.iter().copied().filter(|&block| nest.loops.innermost(block) == Some(shape.id));
        let instructions =
            || blocks.clone().flat_map(|block| function[block].body.iter().map(move |&value| (block, value)));
        // The uses that would go away: by other such values, as addresses, and in going round.
        let mut inner_uses: FxHashMap<Value, u32> = [(counter.next, 1)].into_iter().collect();
        if let Some(test) = nest
            .test(function, shape)
            .filter(|test| test.counter.value == counter.value && test.is_countable(function))
        {
            function[test.block]
                .terminator
                .operands()
                .iter()
                .for_each(|&value| *inner_uses.entry(value).or_default() += 1);
        }
        for (_, value) in instructions().filter(|&(_, value)| !function[value].op.can_fail()) {
            let operands =
                if own(&value).is_some() { usize::MAX } else { Access::of(function, value).map_or(0, |_| 1) };
            function[value]
                .args
                .iter()
                .take(operands)
                .for_each(|&arg| *inner_uses.entry(arg).or_default() += 1);
        }
        let is_exposed = |value: Value| {
            counts.get(value).is_none_or(|&count| count > inner_uses.get(&value).copied().unwrap_or(0))
        };
        let mut demand = Demand { uses: Vec::new(), is_all: !is_exposed(counter.value) };
        for (block, instruction) in instructions() {
            let (affine, bytes) = match (own(&instruction), Access::of(function, instruction)) {
                (Some(_), _) if !is_exposed(instruction) => continue,
                (Some(affine), _) => (affine, None),
                (None, Some(access)) => match own(&access.pointer) {
                    Some(affine) => (affine, Some(access.ty.bytes().into())),
                    None => continue,
                },
                (None, None) => continue,
            };
            let is_replaceable = bytes.is_some()
                || !function[instruction].op.can_fail()
                    && (affine.family.scale != 1 || function.ty(instruction).is_pointer());
            if is_replaceable && demand.uses.len() < MOST_USES {
                let is_on_every_trip = nest.cfg.dominates(block, shape.back.from);
                demand.uses.push(Use { instruction, block, affine: affine.clone(), bytes, is_on_every_trip });
            } else {
                demand.is_all = false;
            }
        }
        demand
    }

    /// One for each family, and while there is room, one more for each array that it can step through.
    fn pointers(&self, step: Option<i32>, room: usize) -> Vec<Pointer<'_>> {
        let stride = |each: &Use| step.map_or(0, |step| (step * i32::from(each.affine.family.scale)).abs());
        let steps_freely = |each: &Use| each.is_on_every_trip && Some(stride(each)) == each.bytes;
        let is_first = |index: usize| {
            self.uses[..index].iter().all(|other| other.affine.family != self.uses[index].affine.family)
        };
        let mut spare = room.saturating_sub((0..self.uses.len()).filter(|&index| is_first(index)).count());
        let mut pointers: Vec<Pointer> = Vec::new();
        for each in &self.uses {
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
        for pointer in &mut pointers {
            pointer.steps_freely &= pointer.uses.iter().all(|each| each.bytes.is_some());
        }
        pointers
    }
}

impl Pointer<'_> {
    /// The instructions that it saves on a trip.
    fn saving(&self) -> u32 {
        self.uses
            .iter()
            .map(|each| each.affine.cost / if each.is_on_every_trip { 1 } else { 3 })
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
    const ADD: Op = Op::Binary(Binary::Add, Overflow::Wrap);
    let regular = || pointer.uses.iter().filter(|each| each.is_on_every_trip);
    let leader = pointer
        .uses
        .iter()
        .find(|each| each.bytes.is_none())
        .or(regular().next())
        .unwrap_or(&pointer.uses[0]);
    let family = &leader.affine.family;
    let ty = function.ty(if leader.bytes.is_some() {
        function[leader.instruction].args[0]
    } else {
        leader.instruction
    });
    let stride = function.as_number(counter.step).map(|step| (step as i16).wrapping_mul(family.scale));
    // Going up, the pointer is used and then stepped. Going down, it is stepped and then used.
    let lead = stride.filter(|&stride| stride < 0 && pointer.steps_freely).unwrap_or(0);
    let offset = leader.affine.offset.wrapping_sub(lead);
    let start = first_value(function, shape.preheader, family, counter.start, offset, ty);
    let step = scaled(function, shape.preheader, counter.step, family.scale);
    let variable = shape.add_variable(function, start);
    let insert = |function: &mut Function, at: &Use, after: usize, amount: Value| {
        let sum = function.add_instruction(ADD, ty, &[variable, amount], function[at.instruction].span);
        let place = function[at.block].body.iter().position(|&value| value == at.instruction).unwrap_or(0);
        function[at.block].body.insert(place + after, sum);
        sum
    };
    for each in &pointer.uses {
        let distance = function.number(Type::Word, each.affine.offset.wrapping_sub(offset));
        if each.bytes.is_some() {
            function[each.instruction].args[0] = insert(function, each, 0, distance);
        } else {
            function[each.instruction].op = ADD;
            function[each.instruction].args = [variable, distance][..].into();
        }
    }
    let next = match regular().next_back().filter(|_| pointer.steps_freely) {
        Some(_) if lead != 0 => insert(function, leader, 0, step),
        Some(last) => insert(function, last, 1, step),
        None => append_binary(function, shape.back.from, Binary::Add, variable, step),
    };
    shape.back.edge_mut(function).args.push(next);
}
