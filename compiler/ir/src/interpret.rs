//! Runs a module directly, as a judge of what the optimiser may do to it.

use index_vec::{IndexVec, index_vec};
use rtl2x_abi::Fault;

use crate::evaluate::{self, Outcome};
use crate::{
    Base, BlockId, Constant, Datum, Edge, Function, Linkage, Module, Op, Overflow, SlotId, SymbolId,
    Terminator, Type, Value,
};

/// Why a run ended before its procedure returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(Fault),
    OutOfSteps,
    /// It met machine code, or did something that has no specified result.
    Meaningless,
}

/// All that can be seen of a run.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub result: Result<i32, Stop>,
    /// The calls of procedures in other modules, each of which gave 0.
    pub calls: Vec<(String, Vec<i32>)>,
    /// The address and value of each store outside the stack, in order.
    pub stores: Vec<(u16, i32)>,
}

const MEMORY_BYTES: usize = 1 << 16;
/// Procedures and the other symbols with no contents get this much each.
const BARE_SYMBOL_BYTES: usize = 64;
const DEEPEST_CALL: usize = 200;
const MOST_STEPS: u32 = 10_000_000;

/// Calls a procedure with numbers as [`evaluate`] takes them.
pub fn run(module: &Module, procedure: &str, args: &[i32]) -> Run {
    let mut machine = Machine::load(module);
    let symbol = module.symbols.position(|symbol| symbol.name == procedure);
    let result = match symbol.map(|symbol| machine.call(symbol, args)) {
        Some(Ok(result)) => Ok(result),
        Some(Err(Exit::Stop(stop))) => Err(stop),
        Some(Err(Exit::Goto { .. })) | None => Err(Stop::Meaningless),
    };
    Run { result, calls: machine.calls, stores: machine.stores }
}

enum Exit {
    Stop(Stop),
    Goto { depth: usize, landing: BlockId },
}

const MEANINGLESS: Exit = Exit::Stop(Stop::Meaningless);

fn fail<T>(fault: Fault) -> Result<T, Exit> {
    Err(Exit::Stop(Stop::Fault(fault)))
}

struct Machine<'a> {
    module: &'a Module,
    memory: Vec<u8>,
    /// In bytes, whatever the addressing.
    places: IndexVec<SymbolId, usize>,
    stack_base: usize,
    stack_top: usize,
    /// A label value is a place in this list, from 1: an activation's number, and a landing.
    labels: Vec<(u32, BlockId)>,
    activations: Vec<u32>,
    steps: u32,
    calls: Vec<(String, Vec<i32>)>,
    stores: Vec<(u16, i32)>,
}

struct Frame<'a> {
    function: &'a Function,
    values: IndexVec<Value, i32>,
    slots: IndexVec<SlotId, usize>,
}

impl<'a> Machine<'a> {
    fn load(module: &'a Module) -> Machine<'a> {
        let mut sizes = index_vec![BARE_SYMBOL_BYTES; module.symbols.len()];
        for data in &module.data {
            sizes[data.symbol] = data.contents.iter().map(Datum::bytes).sum::<usize>().next_multiple_of(2);
        }
        let mut end = BARE_SYMBOL_BYTES;
        let mut place = |size: &usize| {
            end += size;
            end - size
        };
        let places = sizes.iter().map(&mut place).collect();
        let mut machine = Machine {
            module,
            memory: vec![0; MEMORY_BYTES.max(end) + 4],
            places,
            stack_base: end,
            stack_top: end,
            labels: Vec::new(),
            activations: Vec::new(),
            steps: 0,
            calls: Vec::new(),
            stores: Vec::new(),
        };
        for data in &module.data {
            let mut at = machine.places[data.symbol];
            for datum in &data.contents {
                match *datum {
                    Datum::Bytes(ref bytes) => machine.memory[at..at + bytes.len()].copy_from_slice(bytes),
                    Datum::Word(word) => machine.write(at, Type::Word, word.into()),
                    Datum::Pointer(ty, symbol, steps) => {
                        machine.write(at, ty, machine.pointer(ty, machine.places[symbol], steps));
                    }
                    Datum::Zeros(_) => {}
                }
                at += datum.bytes();
            }
        }
        machine
    }

    fn pointer(&self, ty: Type, place: usize, steps: i16) -> i32 {
        let ty = if ty.is_pointer() { ty } else { Type::Address };
        ty.wrap(place as i64 / i64::from(ty.step(self.module.addressing)) + i64::from(steps))
    }

    fn place(&self, ty: Type, pointer: i32) -> usize {
        usize::from((pointer * ty.step(self.module.addressing)) as u16)
    }

    fn read(&self, at: usize, ty: Type) -> i32 {
        let word = |at: usize| i32::from(self.memory[at]) | i32::from(self.memory[at + 1]) << 8;
        if ty.bytes() == 4 { word(at) << 16 | word(at + 2) } else { ty.wrap(word(at).into()) }
    }

    fn write(&mut self, at: usize, ty: Type, value: i32) {
        let [a, b, c, d] = value.to_le_bytes();
        let bytes = if ty.bytes() == 4 { [c, d, a, b] } else { [a, b, c, d] };
        let count = usize::from(ty.bytes());
        self.memory[at..at + count].copy_from_slice(&bytes[..count]);
    }

    fn take_stack(&mut self, bytes: usize) -> Result<usize, Exit> {
        let place = self.stack_top;
        self.stack_top += bytes.next_multiple_of(2);
        if self.stack_top > MEMORY_BYTES { fail(Fault::Stack) } else { Ok(place) }
    }

    fn call(&mut self, symbol: SymbolId, args: &[i32]) -> Result<i32, Exit> {
        let Some(function) = self.module.functions.iter().find(|function| function.symbol == symbol) else {
            self.calls.push((self.module.symbols[symbol].name.clone(), args.to_vec()));
            return Ok(0);
        };
        let (depth, stack_top) = (self.activations.len(), self.stack_top);
        if depth == DEEPEST_CALL {
            return fail(Fault::Stack);
        }
        let slots =
            function.slots.iter().map(|slot| self.take_stack(slot.bytes.into())).collect::<Result<_, _>>()?;
        let mut frame = Frame { function, values: index_vec![0; function.value_count()], slots };
        for (&parameter, &arg) in function.parameters().iter().zip(args) {
            frame.values[parameter] = arg;
        }
        self.activations.push(self.steps);
        let mut result = self.run_from(&mut frame, Function::ENTRY);
        while let Err(Exit::Goto { depth: wanted, landing }) = result
            && wanted == depth
        {
            result = self.run_from(&mut frame, landing);
        }
        self.activations.pop();
        self.stack_top = stack_top;
        result
    }

    fn value(&self, frame: &Frame, value: Value) -> i32 {
        let ty = frame.function.ty(value);
        match frame.function.as_constant(value) {
            Some(Constant::Number(number)) => number,
            Some(Constant::Real(real)) => real.bits() as i32,
            Some(Constant::Address(Base::Symbol(symbol), steps)) => {
                self.pointer(ty, self.places[symbol], steps)
            }
            Some(Constant::Address(Base::Slot(slot), steps)) => self.pointer(ty, frame.slots[slot], steps),
            None => frame.values[value],
        }
    }

    fn values(&self, frame: &Frame, values: &[Value]) -> Vec<i32> {
        values.iter().map(|&value| self.value(frame, value)).collect()
    }

    fn run_from(&mut self, frame: &mut Frame<'a>, mut block: BlockId) -> Result<i32, Exit> {
        let function = frame.function;
        loop {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(Exit::Stop(Stop::OutOfSteps));
            }
            for &value in &function[block].body {
                frame.values[value] = self.execute(frame, value)?;
            }
            let args = self.values(frame, function[block].terminator.operands());
            let edge: &Edge = match &function[block].terminator {
                Terminator::Jump(edge) => edge,
                Terminator::Branch { condition, operands, edges } => {
                    &edges[usize::from(!evaluate::holds(
                        *condition,
                        function.ty(operands[0]),
                        args[0],
                        args[1],
                    ))]
                }
                Terminator::Switch { edges, .. } => edges.get(args[0] as usize).unwrap_or(&edges[0]),
                Terminator::Return(_) => return Ok(args.first().copied().unwrap_or(0)),
                Terminator::Goto { .. } => return self.goto(args[0]).map_or(fail(Fault::Goto), Err),
                Terminator::Fail(fault) => return fail(*fault),
                Terminator::Code(_) | Terminator::EnterCode { .. } | Terminator::Unreachable => {
                    return Err(MEANINGLESS);
                }
            };
            block = edge.block;
            for (&parameter, arg) in function[block].parameters.iter().zip(self.values(frame, &edge.args)) {
                frame.values[parameter] = arg;
            }
        }
    }

    fn goto(&self, label: i32) -> Option<Exit> {
        let &(activation, landing) = self.labels.get((label as usize).checked_sub(1)?)?;
        Some(Exit::Goto { depth: self.activations.iter().position(|&live| live == activation)?, landing })
    }

    fn execute(&mut self, frame: &Frame, value: Value) -> Result<i32, Exit> {
        let function = frame.function;
        let (op, ty) = (function[value].op, function.ty(value));
        let operand_type = |index: usize| function.ty(function[value].args[index]);
        let args = self.values(frame, &function[value].args);
        let arithmetic = |outcome, overflow| match (outcome, overflow) {
            (Outcome::Exact(number), _) | (Outcome::Wrapped(number), Overflow::Wrap) => Ok(number),
            (Outcome::Impossible, Overflow::Wrap) => Err(MEANINGLESS),
            (_, Overflow::Trap) => fail(evaluate::fault(op, ty)),
        };
        match op {
            Op::Unary(op, overflow) => arithmetic(evaluate::unary(op, ty, args[0]), overflow),
            Op::Binary(op, overflow) => arithmetic(evaluate::binary(op, ty, args[0], args[1]), overflow),
            Op::Load(_) => Ok(self.read(self.place(operand_type(0), args[0]), ty)),
            Op::Store(_) => {
                let at = self.place(operand_type(0), args[0]);
                if at < self.stack_base {
                    self.stores.push((at as u16, args[1]));
                }
                self.write(at, operand_type(1), args[1]);
                Ok(0)
            }
            Op::Call => {
                let at = self.place(Type::Address, args[0]);
                let mut callee = self
                    .places
                    .iter()
                    .rposition(|&place| place == at)
                    .map(SymbolId::new)
                    .ok_or(MEANINGLESS)?;
                let symbols = &self.module.symbols;
                if symbols[callee].linkage == Linkage::Service {
                    let body = symbols.position(|other| {
                        other.name == symbols[callee].name && other.linkage == Linkage::Export
                    });
                    callee = body.unwrap_or(callee);
                }
                self.call(callee, &args[1..])
            }
            Op::Check(condition, _) if evaluate::holds(condition, operand_type(0), args[0], args[1]) => Ok(0),
            Op::Check(_, fault) => fail(fault),
            Op::Label(landing) => {
                self.labels.push((*self.activations.last().ok_or(MEANINGLESS)?, landing));
                Ok(self.labels.len() as i32)
            }
            // The one task's data lies where its symbols do.
            Op::TaskData => Ok(0),
            Op::Allocate => {
                let place = self.take_stack(self.place(Type::Address, args[0]))?;
                Ok(self.pointer(ty, place, 0))
            }
            Op::Release => {
                self.stack_top = self.place(Type::Address, args[0]);
                Ok(0)
            }
        }
    }
}
