//! Making room in a list, or in a scope that is searched by name.

use super::Heap;
use crate::nibi::resolve::End;
use crate::nibi::syntax::Name;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::value::arena::{Gc, is_small};
use crate::nibi::vm::value::{BYTES_PER_NAME, List, MOST_MEMBERS, Scope, Sharing, Slot, Value};

impl Heap {
    /// Doubles a list's room at one end, but near the limit takes only half of what is left. It is then not shared.
    ///
    /// # Safety
    /// The list must be of this heap. Its members may move, so nothing that is borrowed from it may be used again.
    pub unsafe fn grow(&mut self, list: &List, end: End) -> Outcome<()> {
        let most = (self.available() / size_of::<Slot>() / 2).min(MOST_MEMBERS - list.capacity());
        let added = list.len().max(4).min(most).max(1);
        if list.capacity() + added > MOST_MEMBERS {
            return Err(Fault::HeapFull);
        }
        if list.is(Sharing::Shared) || list.capacity() == 0 || is_small(list.capacity() * size_of::<Slot>()) {
            return self.rebuffer(list, end, added);
        }
        self.charge(added * size_of::<Slot>())?;
        // SAFETY: the buffer is large and not shared, and the caller has promised the rest.
        unsafe { list.enlarge(&mut self.arena, end, added) }.ok_or_else(Fault::out_of_memory)
    }

    /// Gives `name` an unbound slot in a scope that is searched by name.
    ///
    /// # Safety
    /// The scope must be of this heap, and nothing that is borrowed from it may be used again.
    pub unsafe fn add_name(&mut self, scope: Gc<Scope>, name: Name) -> Outcome<()> {
        let slots = scope.header().get();
        self.charge(BYTES_PER_NAME)?;
        // SAFETY: the caller has promised this.
        let directory = unsafe {
            if !slots.has_room(End::Back) {
                self.grow(slots, End::Back)?;
            }
            scope.get().directory.expect("a scope that is searched by name has a directory").get_mut()
        };
        directory.names.push(name);
        directory.slots.insert(name, slots.len() as u32);
        slots.extend([Value::UNBOUND].into_iter());
        Ok(())
    }
}
