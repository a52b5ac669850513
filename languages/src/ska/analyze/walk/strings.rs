//! The operations on strings. Where the strings are literals or templates, most leave no instruction.

use esojit_runtime::ska::{LONGEST_TEMPLATE, Name, READABLE, Slot};

use super::Walker;
use crate::ska::ir::template::{Byte, Content, Provenance, computed_count};
use crate::ska::ir::{Instr, Simple};
use crate::ska::syntax::{Effect, Side};

impl Walker<'_, '_, '_, '_> {
    pub(super) fn string(&self, side: Side) -> Content {
        self.facts.strings[side as usize]
    }

    pub(super) fn set_string(&mut self, side: Side, content: Content) {
        (self.facts.strings[side as usize], self.origins[side as usize]) = (content, None);
    }

    pub(super) fn swap_strings(&mut self) {
        // A known string is not in its register, so if both are known the registers need no swap.
        if self.facts.strings.contains(&Content::Unknown) {
            self.simple(Simple::SwapStrings);
        }
        if self.facts.strings.iter().any(|&content| self.analyzer.name_info.templates.width(content) > 0) {
            self.simple(Simple::SwapComputedBytes);
        }
        self.facts.strings.reverse();
        self.origins.reverse();
    }

    /// Notes that the block uses a string, in the form that the facts say.
    pub(super) fn use_string(&mut self, side: Side) {
        if let Some(origin) = self.origins[side as usize] {
            self.reads[origin as usize] = true;
        }
    }

    /// Prepares for an instruction that reads a string from its register.
    pub(super) fn read_string(&mut self, side: Side) {
        self.use_string(side);
        if self.string(side) != Content::Unknown {
            self.emit(Instr::Materialize(side, self.string(side)));
        }
    }

    fn bytes(&self, side: Side) -> Option<Vec<Byte>> {
        self.analyzer.name_info.templates.bytes(self.string(side))
    }

    pub(super) fn effect(&mut self, effect: Effect) {
        let instr = match (effect, self.facts.strings) {
            (Effect::Load, [Content::Literal(key), _]) => return self.load(key),
            (Effect::Store, [_, Content::Literal(key)]) => return self.store(key),
            (Effect::SetByte, _) if self.set_template_byte().is_some() => return,
            (Effect::Append, _) if self.append_template().is_some() => return,
            (Effect::Load, [Content::Template(key), _]) => Instr::LoadKey(key),
            (Effect::Store, [_, Content::Template(key)]) => Instr::StoreKey(key),
            (Effect::Print, [Content::Literal(text), _]) => return self.emit(Instr::PrintLiteral(text)),
            (Effect::Print, [Content::Template(text), _]) => Instr::PrintTemplate(text),
            (Effect::GetByte, [Content::Literal(text), _]) => Instr::ByteOfLiteral(text),
            (Effect::Append | Effect::SetItem | Effect::Push, _)
                if let Some(bytes) = self.bytes(Side::Source).filter(|bytes| bytes.len() <= READABLE) =>
            {
                if effect == Effect::Append {
                    self.read_string(Side::Dest);
                }
                Instr::WithTemplate(effect, self.analyzer.name_info.templates.intern(&bytes))
            }
            (Effect::SetItem, [Content::Unknown, _]) if self.defer_bytes() => Instr::EditItem,
            _ => self.on_registers(effect),
        };
        effect.reads().iter().for_each(|&side| self.use_string(side));
        self.write_integers(true);
        self.emit(instr);
        if effect.sets_acc() {
            self.set_acc(None);
            self.provenance[0] = Provenance::NONE;
        }
        if effect.sets_dest() {
            self.set_string(Side::Dest, Content::Unknown);
        }
    }

    /// `effect` on the strings in the registers, after putting them there.
    fn on_registers(&mut self, effect: Effect) -> Instr {
        effect.reads().iter().for_each(|&side| self.read_string(side));
        // A string that is indexed stays in its register, or a loop would write it again and again.
        if effect == Effect::GetByte && self.facts.counter.is_none() {
            self.set_string(Side::Source, Content::Unknown);
        }
        Instr::Effect(effect)
    }

    /// Before an `f`, defers to it the `k`s that have just changed what is now source. Says whether there are any.
    fn defer_bytes(&mut self) -> bool {
        let (mut has_deferred, mut is_in_dest) = (false, false);
        for (instr, _) in self.instrs.iter_mut().rev() {
            match instr {
                Instr::Simple(Simple::SwapStrings) => is_in_dest = !is_in_dest,
                Instr::Simple(_) => {}
                Instr::Effect(Effect::SetByte) if is_in_dest => {
                    (*instr, has_deferred) = (Instr::DeferByte, true)
                }
                _ => break,
            }
        }
        has_deferred
    }

    /// `k`, if dest is a literal or a template afterwards.
    fn set_template_byte(&mut self) -> Option<()> {
        let position = usize::try_from(self.facts.counter?).ok().filter(|&at| at < LONGEST_TEMPLATE)?;
        let (old, mut bytes) = (self.string(Side::Dest), self.bytes(Side::Dest)?);
        bytes.resize(bytes.len().max(position + 1), Byte::Known(b' '));
        let byte = self.facts.acc.map_or(Byte::Computed(self.provenance[0]), |acc| Byte::Known(acc as u8));
        let removes = std::mem::replace(&mut bytes[position], byte).known().is_none();
        let (new, inserts) = (self.analyzer.name_info.templates.content(&bytes)?, byte.known().is_none());
        if removes || inserts {
            let count = self.analyzer.name_info.templates.width(old) as u8;
            let at = computed_count(&bytes[..position]) as u8;
            self.emit(Instr::SpliceComputed { count, at, removes, inserts });
        }
        self.use_string(Side::Dest);
        self.set_string(Side::Dest, new);
        Some(())
    }

    /// `e`, likewise.
    fn append_template(&mut self) -> Option<()> {
        let (dest, source) = (self.bytes(Side::Dest)?, self.bytes(Side::Source)?);
        let (at, count) = (computed_count(&dest) as u8, computed_count(&source) as u8);
        let new = self.analyzer.name_info.templates.content(&[dest, source].concat())?;
        if count > 0 {
            self.emit(Instr::AppendComputed { at, count });
        }
        Side::BOTH.into_iter().for_each(|side| self.use_string(side));
        self.set_string(Side::Dest, new);
        Some(())
    }

    fn load(&mut self, key: Name) {
        self.learn_stored(key, Simple::RequireStored(key));
        self.simple(Simple::Load(key));
        self.set_acc(None);
        let stored = self.analyzer.name_info.provenance.get(&key).copied();
        self.provenance[0] = stored.unwrap_or(Provenance { root: Some(key), ..Provenance::NONE });
    }

    fn store(&mut self, key: Name) {
        self.write_acc();
        self.simple(Simple::Store(key));
        self.learn_stored(key, Simple::MarkStored(key));
        self.provenance[0].root.get_or_insert(key);
        self.analyzer.name_info.provenance.insert(key, self.provenance[0]);
    }

    /// Emits `how`, which checks or marks that `key` is stored, unless that is known already.
    fn learn_stored(&mut self, key: Name, how: Simple) {
        let name_info = &mut *self.analyzer.name_info;
        if !name_info.stored.contains(self.facts.stored, key)
            && name_info.slot(key).and_then(Slot::value).is_none()
        {
            name_info.stored.insert(&mut self.facts.stored, key);
            self.simple(how);
        }
    }
}
