//! Tapes, against blocks worked out from the absolute loader's format.

use rtl2x_formats::{Block, Error, FileKind, Image, Tape};

/// `NOP` and `HALT` at 1000.
const DATA: [u8; 11] = [1, 0, 10, 0, 0, 2, 0o240, 0, 0, 0, 83];
const START: [u8; 7] = [1, 0, 6, 0, 0, 2, 247];
const NO_START: [u8; 7] = [1, 0, 6, 0, 1, 0, 248];

fn tape(start: Option<u16>) -> Tape {
    Tape { blocks: vec![Block { origin: 0o1000, data: vec![0o240, 0, 0, 0] }], start }
}

fn read(parts: &[&[u8]]) -> Result<Tape, Error> {
    Image::read(&parts.concat()).map(|image| image.tape)
}

#[test]
fn a_tape_is_written_as_the_loader_wants_it() {
    assert_eq!(tape(Some(0o1000)).write(), [&DATA[..], &START].concat());
    assert_eq!(tape(None).write(), [&DATA[..], &NO_START].concat());
}

#[test]
fn leader_gaps_and_trailer_are_passed_over() {
    assert_eq!(read(&[&[0; 50], &DATA, &[0; 3], &START, &[0; 50]]), Ok(tape(Some(0o1000))));
    assert_eq!(read(&[b"PUNCHED TITLE\xff\xff", &DATA, &NO_START, b"\x1a\x1a"]), Ok(tape(None)));
    assert_eq!(read(&[&DATA, &START[..6]]), Ok(tape(Some(0o1000))));
}

#[test]
fn a_fault_names_the_block_and_its_place() {
    let mut wrong = DATA;
    wrong[7] = 1;
    let (block, position) = (2, 16);
    assert_eq!(read(&[&[0; 5], &DATA, &wrong, &START]), Err(Error::Checksum { block, position }));
    assert_eq!(read(&[&[0; 5], &DATA, &DATA[..10]]), Err(Error::CutShort { block, position }));
    assert_eq!(read(&[&[0; 5], &DATA, &DATA[..3]]), Err(Error::CutShort { block, position }));
    assert_eq!(read(&[&[0; 5], &DATA, &DATA]), Err(Error::NoLastBlock { block, position }));
    assert_eq!(
        read(&[&[0; 5], &DATA, &[1, 0, 5, 0, 0, 0]]),
        Err(Error::BlockLength { block, position, count: 5 })
    );
    assert_eq!(read(&[&wrong, &START]), Err(Error::Checksum { block: 1, position: 0 }));
}

#[test]
fn all_of_memory_takes_more_than_one_block() {
    let data: Vec<u8> = (0..=u16::MAX).map(|address| (address % 251) as u8).collect();
    let file = Tape { blocks: vec![Block { origin: 0, data: data.clone() }], start: None }.write();
    let blocks = read(&[&file]).unwrap().blocks;
    assert_eq!(usize::from(blocks[1].origin), blocks[0].data.len());
    assert!([&blocks[0].data[..], &blocks[1].data].concat() == data);
}

#[test]
fn other_files_are_named_as_what_they_are() {
    let wide: Vec<u8> = "ENT PROC RRJOB ();".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut foreign = b"\x7fELF".to_vec();
    foreign.resize(64, 62);
    let files: [(&[u8], FileKind); 5] = [
        (b"", FileKind::Empty),
        (b"TITLE HELLO;\r\n", FileKind::Text),
        (&wide, FileKind::Text),
        (&foreign, FileKind::ForeignElf),
        (&[2, 3, 4, 5], FileKind::Unknown),
    ];
    for (file, found) in files {
        assert_eq!(read(&[file]), Err(Error::WrongKind { found, wanted: FileKind::Image }));
    }
}
