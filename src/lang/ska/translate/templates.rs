//! The computed bytes of templates, which are registers, and the ways from one form of a string to another.

use cranelift_codegen::ir::Value;
use esojit_languages::ska::ir::template::{Byte, Content, TemplateId};
use esojit_languages::ska::syntax::Side;
use esojit_runtime::abi::helpers::Helper;

use super::strings::{Operand, Owner};
use super::views::View;
use super::{ACC, FIRST_COMPUTED_BYTE, Translator};

/// The longest literal that is written to the register's own buffer, where `k` and `e` can change it.
const LONGEST_WRITTEN: usize = 16;

/// The register of a string's computed byte `number`.
pub(super) fn byte_register(side: Side, number: usize) -> usize {
    FIRST_COMPUTED_BYTE + 2 * number + side as usize
}

impl Translator<'_, '_, '_> {
    pub(super) fn computed_bytes(&mut self, side: Side, count: usize) -> Vec<Value> {
        (0..count).map(|number| self.b.get(byte_register(side, number))).collect()
    }

    fn set_computed_bytes(&mut self, side: Side, first: usize, values: Vec<Value>) {
        (first..).zip(values).for_each(|(number, value)| self.b.set(byte_register(side, number), value));
    }

    /// A value for each of `bytes`, which describe the string in `side`. Only its low eight bits count.
    fn values(&mut self, side: Side, bytes: &[Byte]) -> Vec<Value> {
        let mut numbers = 0..;
        let value = |byte: &Byte| match *byte {
            Byte::Known(byte) => self.b.int(byte.into()),
            Byte::Computed(_) => self.b.get(byte_register(side, numbers.next().unwrap_or_default())),
        };
        bytes.iter().map(value).collect()
    }

    pub(super) fn template_bytes(&mut self, side: Side, template: TemplateId) -> Vec<Value> {
        self.values(side, self.shared.analysis.templates.get(template))
    }

    pub(super) fn splice_computed(&mut self, count: usize, at: usize, removes: bool, inserts: bool) {
        let (mut values, acc) = (self.computed_bytes(Side::Dest, count), self.b.get(ACC));
        values.splice(at..at + usize::from(removes), inserts.then_some(acc));
        self.set_computed_bytes(Side::Dest, 0, values);
    }

    pub(super) fn append_computed(&mut self, at: usize, count: usize) {
        let values = self.computed_bytes(Side::Source, count);
        self.set_computed_bytes(Side::Dest, at, values);
    }

    /// Changes a string to the more general form `to`.
    pub(super) fn convert(&mut self, side: Side, from: Content, to: Content) {
        let templates = &self.shared.analysis.templates;
        match (to, templates.bytes(from)) {
            (Content::Unknown, _) => self.materialize(side, from),
            (Content::Template(general), Some(bytes)) => {
                let values = self.values(side, &bytes).into_iter().zip(templates.get(general));
                let computed = values.filter(|(_, byte)| byte.known().is_none()).map(|(value, _)| value);
                self.set_computed_bytes(side, 0, computed.collect());
            }
            _ => {}
        }
    }

    /// Puts `content` into the register: a long literal by borrowing it, and anything else by writing it out.
    pub(super) fn materialize(&mut self, side: Side, content: Content) {
        let bytes = match content {
            Content::Literal(name) if self.literal(name).len() > LONGEST_WRITTEN => {
                let ([start, len], room) = (self.start_and_len(name), self.b.int(0));
                return self.set_view(side, View { start, len, room, writable: room });
            }
            _ => self.shared.analysis.templates.bytes(content),
        };
        let Some(bytes) = bytes.map(|bytes| self.values(side, &bytes)) else { return };
        let (words, len) =
            (Vec::from_iter(bytes.chunks(8).map(|chunk| self.b.pack(chunk))), self.b.int(bytes.len() as i64));
        let own = self.own_view(side, len);
        self.store_words(own.start, &words);
        self.set_view(side, own);
        self.owners.insert(own.start, Owner::Register);
    }

    /// As [`Self::call_on_texts`], with `operand` in the source register.
    pub(super) fn call_with_operand(&mut self, helper: Helper, operand: Operand, arguments: &[Value]) {
        let live = self.live;
        if let Some(template) = operand {
            self.materialize(Side::Source, Content::Template(template));
            self.live[Side::Source as usize] = true;
        }
        self.call_on_texts(helper, arguments);
        self.live = live;
    }

    pub(super) fn print_template(&mut self, template: TemplateId) {
        for chunk in self.template_bytes(Side::Source, template).chunks(8) {
            let word = self.b.pack(chunk);
            self.b.write_word(word, chunk.len());
        }
    }
}
