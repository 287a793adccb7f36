//! Between a teleprinter's characters and the lines of a text file.

const END_OF_INPUT: u8 = 0o004;
const FILL: u8 = 0;
const RUB_OUT: u8 = 0o177;

/// Turns a text into keys: each line ends in one CR, and a control-D follows the last.
#[derive(Debug, Default)]
pub struct TextToKeys {
    after_return: bool,
    ended: bool,
}

impl TextToKeys {
    /// The key for the text's next byte, if it makes one.
    pub fn key(&mut self, byte: u8) -> Option<u8> {
        let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
        match byte {
            b'\n' if after_return => None,
            b'\n' => Some(b'\r'),
            _ => Some(byte),
        }
    }

    /// The key that is left once the text has run out.
    pub fn last_key(&mut self) -> Option<u8> {
        (!std::mem::replace(&mut self.ended, true)).then_some(END_OF_INPUT)
    }
}

/// Turns what is printed into a text: lines end in a plain LF, and fill characters are dropped.
#[derive(Debug, Default)]
pub struct PrintToText {
    line_begun: bool,
    /// A CR is kept only if the line is then overprinted.
    return_held: bool,
}

impl PrintToText {
    pub fn print(&mut self, character: u8, text: &mut Vec<u8>) {
        match character {
            FILL | RUB_OUT => {}
            b'\r' => self.return_held = self.line_begun,
            _ => {
                self.line_begun = character != b'\n';
                if std::mem::take(&mut self.return_held) && self.line_begun {
                    text.push(b'\r');
                }
                text.push(character);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(characters: &[u8]) -> Vec<u8> {
        let (mut filter, mut text) = (PrintToText::default(), Vec::new());
        characters.iter().for_each(|&character| filter.print(character, &mut text));
        text
    }

    #[test]
    fn each_kind_of_line_end_is_one_return() {
        let mut keys = TextToKeys::default();
        let typed: Vec<u8> = b"A\nB\r\nC\r\n\nD\r".iter().filter_map(|&byte| keys.key(byte)).collect();
        assert_eq!(typed, b"A\rB\rC\r\rD\r");
        assert_eq!([keys.last_key(), keys.last_key()], [Some(4), None]);
    }

    #[test]
    fn line_ends_become_plain_and_fill_is_dropped() {
        assert_eq!(printed(b"A\r\nB\r\r\0\x7f\nC\n\rD\x07"), b"A\nB\nC\nD\x07");
    }

    #[test]
    fn overprinting_keeps_its_return() {
        assert_eq!(printed(b"ABC\r___\r\n"), b"ABC\r___\n");
    }
}
