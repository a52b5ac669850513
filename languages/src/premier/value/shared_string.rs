//! Strings on the heap: windows on shared buffers that grow at either end.
//!
//! Every window lies in the written part of its buffer, and written characters never change while another
//! string can see them. So a copy or a slice can share the buffer. A string that ends where the written part
//! ends can grow in place, however many others share the buffer. A string that is the only user of its buffer
//! may also overwrite what lies outside its window.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use std::{ptr, slice};

use esojit_runtime::{Stop, fallible};

use super::chars::{BATCH, Chars};
use super::heap::{BLOCK_OVERHEAD, Charge, Heap};
use super::inline_string::InlineString;

/// A string that is cheap to copy, to slice and to extend.
#[derive(Clone)]
pub(crate) struct SharedString(Rc<Window>);

/// An end of a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

struct Window {
    first: *mut u8,
    len: usize,
    /// Whether the buffer holds `char`s, and not ASCII bytes.
    is_wide: bool,
    storage: Storage,
    charge: Charge,
}

enum Storage {
    Own(Buffer),
    /// The window that owns the buffer. It is never itself `Borrowed`.
    Borrowed(SharedString),
}

struct Buffer {
    base: *mut u8,
    layout: Layout,
    written_start: Cell<*mut u8>,
    written_end: Cell<*mut u8>,
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: `base` was allocated with `layout`, and every window on it is gone.
        unsafe { alloc::dealloc(self.base, self.layout) }
    }
}

const WINDOW_BYTES: usize = size_of::<Window>() + BLOCK_OVERHEAD;

/// The bytes that `count` characters take, saturating.
#[inline]
pub(crate) fn bytes_for(count: usize, is_wide: bool) -> usize {
    if is_wide { count.saturating_mul(size_of::<char>()) } else { count }
}

fn layout_for(bytes: usize) -> Result<Layout, Stop> {
    Layout::from_size_align(bytes.max(1), align_of::<char>()).map_err(|_| Stop::out_of_memory())
}

impl Window {
    #[inline]
    fn buffer(&self) -> &Buffer {
        let mut window = self;
        loop {
            match &window.storage {
                Storage::Own(buffer) => return buffer,
                Storage::Borrowed(owner) => window = &owner.0,
            }
        }
    }

    #[inline]
    fn end(&self) -> *mut u8 {
        self.first.wrapping_add(bytes_for(self.len, self.is_wide))
    }
}

impl SharedString {
    /// An empty string with room for so many characters at its front and at its back.
    pub fn with_room(front: usize, back: usize, is_wide: bool, heap: &Heap) -> Result<Self, Stop> {
        let bytes = bytes_for(front.saturating_add(back), is_wide);
        let charge = heap.charge(bytes.saturating_add(WINDOW_BYTES))?;
        let layout = layout_for(bytes)?;
        // SAFETY: the layout's size is not zero.
        let base = fallible(|| unsafe { alloc::alloc(layout) });
        if base.is_null() {
            return Err(Stop::out_of_memory());
        }
        let first = base.wrapping_add(bytes_for(front, is_wide));
        let buffer = Buffer { base, layout, written_start: first.into(), written_end: first.into() };
        Ok(Self(Rc::new(Window { first, len: 0, is_wide, storage: Storage::Own(buffer), charge })))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len
    }

    #[inline]
    pub fn chars(&self) -> Chars<'_> {
        let Window { first, len, is_wide, .. } = *self.0;
        // SAFETY: the window is written, in its buffer's unit, and cannot change while it is borrowed.
        unsafe {
            match is_wide {
                true => Chars::Wide(slice::from_raw_parts(first.cast(), len)),
                false => Chars::Ascii(slice::from_raw_parts(first, len)),
            }
        }
    }

    /// Whether no other string shares the buffer.
    #[inline]
    pub fn is_unique(&self) -> bool {
        Rc::strong_count(&self.0) == 1
            && match &self.0.storage {
                Storage::Own(_) => true,
                Storage::Borrowed(owner) => Rc::strong_count(&owner.0) == 1,
            }
    }

    /// How many characters the whole buffer can hold.
    pub fn capacity(&self) -> usize {
        self.0.buffer().layout.size() / bytes_for(1, self.0.is_wide)
    }

    /// How many characters can be added at `end` in place, without overwriting any that another string sees.
    #[inline]
    pub fn room(&self, end: End) -> usize {
        let (window, buffer) = (&*self.0, self.0.buffer());
        let (is_at_edge, bytes) = match end {
            End::Front => {
                (window.first == buffer.written_start.get(), window.first.addr() - buffer.base.addr())
            }
            End::Back => (
                window.end() == buffer.written_end.get(),
                buffer.base.addr() + buffer.layout.size() - window.end().addr(),
            ),
        };
        if is_at_edge || self.is_unique() { bytes / bytes_for(1, window.is_wide) } else { 0 }
    }

    /// Keeps only the characters in `range`.
    pub fn narrow(&mut self, range: Range<usize>, heap: &Heap) -> Result<(), Stop> {
        assert!(range.start <= range.end && range.end <= self.len());
        let window = self.own_window(heap)?;
        window.first = window.first.wrapping_add(bytes_for(range.start, window.is_wide));
        window.len = range.len();
        Ok(())
    }

    /// Adds `chars` at `end` if that can be done in place, and says whether it could.
    #[inline]
    pub fn try_add(&mut self, end: End, chars: Chars<'_>, heap: &Heap) -> Result<bool, Stop> {
        if self.room(end) < chars.len() || !self.0.is_wide && !chars.is_ascii() {
            return Ok(false);
        }
        let window = self.own_window(heap)?;
        let (is_wide, bytes) = (window.is_wide, bytes_for(chars.len(), window.is_wide));
        let target = match end {
            End::Front => window.first.wrapping_sub(bytes),
            End::Back => window.end(),
        };
        // SAFETY: `room` has found that the place is in the buffer and that no other string sees it.
        unsafe {
            if chars.len() <= BATCH {
                copy(chars, target, is_wide);
            } else {
                for (index, batch) in chars.batches().enumerate() {
                    heap.run.poll()?;
                    copy(batch, target.add(bytes_for(index * BATCH, is_wide)), is_wide);
                }
            }
        }
        window.len += chars.len();
        match end {
            End::Front => {
                window.first = target;
                window.buffer().written_start.set(target);
            }
            End::Back => window.buffer().written_end.set(window.end()),
        }
        Ok(true)
    }

    /// Appends `tail` with a single store, and says whether it could. Both strings must be ASCII, and this
    /// one must be the only user of a buffer that has room for a whole word.
    #[inline]
    pub fn try_append_inline(&mut self, tail: InlineString) -> bool {
        let (Some(window), Some(word)) = (Rc::get_mut(&mut self.0), tail.ascii_word()) else { return false };
        let (end, Storage::Own(buffer), false) = (window.end(), &window.storage, window.is_wide) else {
            return false;
        };
        if word.len() > buffer.base.addr() + buffer.layout.size() - end.addr() {
            return false;
        }
        // SAFETY: the word fits in the buffer, after the only window on it.
        unsafe { end.cast::<[u8; 8]>().write(word) };
        buffer.written_end.set(end.wrapping_add(tail.len()));
        window.len += tail.len();
        true
    }

    /// Reallocates the buffer to make room for `count` more characters at the back, which often needs no
    /// copy. It declines unless this string is the buffer's only user, and is at its start.
    pub fn try_enlarge(&mut self, count: usize, heap: &Heap) -> Result<bool, Stop> {
        let Some(Window { first, len, is_wide, storage: Storage::Own(buffer), charge }) =
            Rc::get_mut(&mut self.0)
        else {
            return Ok(false);
        };
        let bytes = bytes_for(len.saturating_add(count), *is_wide);
        if *first != buffer.base || bytes <= buffer.layout.size() {
            return Ok(false);
        }
        charge.add(bytes - buffer.layout.size(), heap)?;
        let layout = layout_for(bytes)?;
        // SAFETY: `base` has `buffer.layout`, the new size is valid, and no other window points into it.
        let base = fallible(|| unsafe { alloc::realloc(buffer.base, buffer.layout, layout.size()) });
        if base.is_null() {
            return Err(Stop::out_of_memory());
        }
        (*first, buffer.base, buffer.layout) = (base, base, layout);
        buffer.written_start.set(base);
        buffer.written_end.set(base.wrapping_add(bytes_for(*len, *is_wide)));
        Ok(true)
    }

    /// Replaces the characters from `start` with `chars` if no other string sees them, and says whether it could.
    pub fn try_overwrite(&mut self, start: usize, chars: Chars<'_>) -> bool {
        let Window { first, len, is_wide, .. } = *self.0;
        let fits = start <= len && chars.len() <= len - start && (is_wide || chars.is_ascii());
        if !fits || !self.is_unique() {
            return false;
        }
        // SAFETY: the place is in the window, and nothing else refers to the buffer, so `chars` cannot lie in it.
        unsafe { copy(chars, first.add(bytes_for(start, is_wide)), is_wide) };
        true
    }

    /// Reverses the characters in place if no other string sees them, and says whether it could.
    pub fn try_reverse(&mut self) -> bool {
        let Window { first, len, is_wide, .. } = *self.0;
        if !self.is_unique() {
            return false;
        }
        // SAFETY: the window is written, in its buffer's unit, and nothing else refers to it.
        unsafe {
            match is_wide {
                true => slice::from_raw_parts_mut(first.cast::<char>(), len).reverse(),
                false => slice::from_raw_parts_mut(first, len).reverse(),
            }
        }
        true
    }

    /// The window, for changing. If another string shares it, this one first gets a new one.
    #[inline]
    fn own_window(&mut self, heap: &Heap) -> Result<&mut Window, Stop> {
        if Rc::strong_count(&self.0) > 1 {
            let Window { first, len, is_wide, ref storage, .. } = *self.0;
            let storage = Storage::Borrowed(match storage {
                Storage::Own(_) => self.clone(),
                Storage::Borrowed(owner) => owner.clone(),
            });
            self.0 = Rc::new(Window { first, len, is_wide, storage, charge: heap.charge(WINDOW_BYTES)? });
        }
        Ok(Rc::get_mut(&mut self.0).expect("the window has one holder"))
    }
}

/// # Safety
/// `target` must be writable for `chars` in the unit that `is_wide` names, and must not overlap them.
#[inline]
unsafe fn copy(chars: Chars<'_>, target: *mut u8, is_wide: bool) {
    let wide_target = target.cast::<char>();
    // SAFETY: each arm writes `chars.len()` units.
    unsafe {
        match (chars, is_wide) {
            (Chars::Ascii(&[byte]), false) => target.write(byte),
            (Chars::Ascii(from), false) => ptr::copy_nonoverlapping(from.as_ptr(), target, from.len()),
            (Chars::Wide(from), true) => ptr::copy_nonoverlapping(from.as_ptr(), wide_target, from.len()),
            (_, false) => chars.iter().enumerate().for_each(|(at, c)| target.add(at).write(c as u8)),
            (_, true) => chars.iter().enumerate().for_each(|(at, c)| wide_target.add(at).write(c)),
        }
    }
}
