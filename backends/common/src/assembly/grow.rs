//! Turns the branches that cannot reach their targets into jumps.
//!
//! All start short. Each round grows those that are out of reach, which may push others out of
//! reach, so the result is the smallest that works. Rounds are few, and a section is small.

use rtl2x_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::{Assembly, Encoder, Expression, Item, Origin, Section, SymbolId};

const LARGEST_SECTION: usize = u16::MAX as usize - 1;

/// Afterwards every branch reaches its target, and every section fits in memory.
pub fn grow<E: Encoder>(assembly: &mut Assembly<E::Instruction>) -> Result<(), Vec<Diagnostic>> {
    let errors: Vec<_> =
        assembly.sections.iter_mut().filter_map(|section| settle::<E>(section).err()).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn settle<E: Encoder>(section: &mut Section<E::Instruction>) -> Result<(), Diagnostic> {
    loop {
        check_size::<E>(section)?;
        let far = far_branches::<E>(section);
        if far.is_empty() {
            return Ok(());
        }
        check_rigid::<E>(section, &far)?;
        let mut far = far.into_iter().map(|branch| branch.index).peekable();
        for (index, item) in std::mem::take(&mut section.items).into_iter().enumerate() {
            match item {
                Item::Instruction(branch) if far.next_if_eq(&index).is_some() => {
                    section.items.extend(E::grown(&branch).into_iter().map(Item::Instruction));
                }
                _ => section.items.push(item),
            }
        }
    }
}

fn check_size<E: Encoder>(section: &Section<E::Instruction>) -> Result<(), Diagnostic> {
    let room = section
        .kind
        .origin()
        .map_or(LARGEST_SECTION, |origin| LARGEST_SECTION.min((1 << 16) - usize::from(origin)));
    let Some((_, span, _)) = section.placed::<E>().find(|(offset, _, item)| offset + item.size::<E>() > room)
    else {
        return Ok(());
    };
    let bytes: usize = section.items.iter().map(Item::size::<E>).sum();
    let message = format!("{} takes {bytes} bytes, which is more than the machine can address", section.name);
    Err(Diagnostic::error(span, message).help("the whole program must fit in 56 KB: make this part smaller"))
}

struct FarBranch {
    index: usize,
    offset: i32,
    span: Span,
    target: Expression,
}

fn far_branches<E: Encoder>(section: &Section<E::Instruction>) -> Vec<FarBranch> {
    let labels: FxHashMap<SymbolId, i32> = section
        .placed::<E>()
        .filter_map(|(offset, _, item)| match item {
            Item::Label(label) => Some((*label, offset as i32)),
            _ => None,
        })
        .collect();
    let branches = section.placed::<E>().enumerate().filter_map(|(index, (offset, span, item))| {
        let Item::Instruction(instruction) = item else { return None };
        let (target, reach) = E::branch(instruction)?;
        let offset = offset as i32;
        let distance = match target.origin {
            Origin::Here => Some(target.offset),
            Origin::Symbol(label) => labels.get(&label).map(|place| place + target.offset - offset),
            Origin::Zero => {
                section.kind.origin().map(|origin| (target.offset & 0xffff) - i32::from(origin) - offset)
            }
        };
        let near = distance.is_some_and(|distance| reach.contains(&distance));
        (!near).then_some(FarBranch { index, offset, span, target })
    });
    branches.collect()
}

/// Refuses to grow a branch where that would move what a count of bytes leads to.
fn check_rigid<E: Encoder>(section: &Section<E::Instruction>, far: &[FarBranch]) -> Result<(), Diagnostic> {
    let first_within = |from: i32, to: i32| {
        let branch = far.get(far.partition_point(|branch| branch.offset < from.min(to)))?;
        (branch.offset < from.max(to)).then_some(branch)
    };
    let counted = |offset: i32, expression: Expression| match expression.origin {
        Origin::Here => first_within(offset, offset + expression.offset),
        _ => None,
    };
    let in_section = section.placed::<E>().find_map(|(offset, _, item)| {
        let offset = offset as i32;
        match item {
            Item::Rigid => first_within(offset, offset + 1),
            Item::Word(expression) => counted(offset, *expression),
            Item::Instruction(instruction) => E::expressions(instruction).find_map(|it| counted(offset, it)),
            _ => None,
        }
    });
    let fixed =
        far.iter().find(|branch| branch.target.origin == Origin::Here || section.kind.origin().is_some());
    match in_section.or(fixed) {
        None => Ok(()),
        Some(branch) => Err(Diagnostic::error(branch.span, "this branch cannot reach its target")
            .label(
                branch.span,
                "it cannot grow into a jump, because an address near it is worked out in bytes",
            )
            .help("write a jump here, or use labels in place of the counts of bytes")),
    }
}
