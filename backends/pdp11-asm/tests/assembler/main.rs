mod errors;
mod growth;
mod inline;
mod round_trip;
mod syntax;

use rtl2x_abi::Cpu;
use rtl2x_formats::Object;
use rtl2x_pdp11_asm::{encode, parse};
use rtl2x_source::{Format, Source, render};

fn try_assemble(text: &str, cpu: Cpu) -> Result<Object, String> {
    let source = Source::new("test.mac", text);
    parse(&source, cpu)
        .and_then(|assembly| encode(&assembly, cpu))
        .map_err(|errors| render(&source, &errors, Format::Human { colour: false }))
}

fn assemble(text: &str) -> Object {
    try_assemble(text, Cpu::Pdp11_45).unwrap_or_else(|errors| panic!("{errors}"))
}

fn words_of(object: &Object) -> Vec<u16> {
    object.sections[0].contents.chunks(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]])).collect()
}

fn words(text: &str) -> Vec<u16> {
    words_of(&assemble(text))
}
