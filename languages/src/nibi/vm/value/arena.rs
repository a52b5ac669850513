//! Memory for heap objects, which never move.
//!
//! A small object lives in a *page*, which has a mark bit for each 16-byte *granule*. Marking an object sets the bits
//! of all its granules, so a run of clear bits is a *hole*, and allocating is advancing a cursor through one. Dead
//! objects are never visited. A large object has an allocation of its own, with its mark in a prefix.
//!
//! As far as safe code can tell, an object is leaked when it is added: dropping an arena frees none. So a [`Gc`] may be
//! kept, and its object borrowed, for any length of time. Only the `unsafe` functions here end that, and every
//! function that calls them on a heap from which its caller could have taken a pointer is `unsafe` too.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::offset_of;
use std::ptr::{NonNull, with_exposed_provenance_mut};
use std::sync::LazyLock;

use esojit_runtime::fallible;

const GRANULE: usize = 16;

/// The most bytes in an object that lives in a page.
pub(crate) const LARGEST_SMALL: usize = 256;

/// The size and the alignment of a page.
const PAGE: usize = 32 << 10;

/// A page is a granule short, which leaves `malloc` room for its own header, so that it can put pages side by side.
const PAGE_LAYOUT: Layout = match Layout::from_size_align(PAGE - GRANULE, PAGE) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

/// Whether `ESOJIT_GC_STRESS` is set, in a debug build. The VM then collects between any two allocating
/// instructions, and every object counts as large, so that valgrind sees any use of a freed one.
#[inline(always)]
pub(crate) fn is_stressed() -> bool {
    static IS_SET: LazyLock<bool> = LazyLock::new(|| std::env::var_os("ESOJIT_GC_STRESS").is_some());
    cfg!(debug_assertions) && *IS_SET
}

#[inline(always)]
pub(crate) fn is_small(bytes: usize) -> bool {
    bytes <= LARGEST_SMALL && !is_stressed()
}

/// The start of a page.
struct Marks([Cell<u64>; PAGE / GRANULE / 64]);

impl Marks {
    /// The first granule from `start` on whose bit is `wanted`, or else the page's end.
    fn find(&self, start: usize, wanted: bool) -> usize {
        let flip = if wanted { 0 } else { u64::MAX };
        let mut mask = u64::MAX << (start % 64);
        for (index, word) in self.0.iter().enumerate().skip(start / 64) {
            match (word.get() ^ flip) & mask {
                0 => mask = u64::MAX,
                bits => return (index * 64 + bits.trailing_zeros() as usize).min(PAGE / GRANULE - 1),
            }
        }
        PAGE / GRANULE - 1
    }
}

/// What comes before a large object.
#[repr(align(16))]
struct Prefix {
    bytes: usize,
    /// Its place in [`Arena::large`].
    index: Cell<u32>,
    is_marked: Cell<bool>,
}

impl Prefix {
    fn layout(bytes: usize) -> Option<Layout> {
        Layout::from_size_align(bytes.checked_add(size_of::<Self>())?, GRANULE).ok()
    }
}

/// Memory that has been allocated and holds no object yet.
pub(crate) struct Block {
    start: NonNull<u8>,
    bytes: usize,
}

impl Block {
    pub const EMPTY: Self = Self { start: NonNull::<Prefix>::dangling().cast(), bytes: 0 };

    /// Its address and its size.
    #[inline(always)]
    pub(super) fn into_parts(self) -> (NonNull<u8>, usize) {
        (self.start, self.bytes)
    }

    /// Puts `object` in the block, which must have [`Gc::BYTES`].
    #[inline(always)]
    pub fn fill<T>(self, object: T) -> Gc<T> {
        assert!(self.bytes == Gc::<T>::BYTES && align_of::<T>() <= GRANULE);
        // SAFETY: the block is large enough and aligned, and nothing else points to it.
        unsafe { self.start.cast().write(object) };
        Gc(self.start.cast())
    }
}

/// A pointer to an object in an [`Arena`].
pub(crate) struct Gc<T>(NonNull<T>);

impl<T> Clone for Gc<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<T> {}

impl<T> Gc<T> {
    /// The bytes that an object takes up.
    pub const BYTES: usize = size_of::<T>().next_multiple_of(GRANULE);

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.as_ptr().expose_provenance() as u64
    }

    /// # Safety
    /// `address` must be that of a live object in an arena, which is a `T` or starts with one.
    #[inline(always)]
    pub unsafe fn at(address: u64) -> Self {
        // SAFETY: no object is at address zero.
        Self(unsafe { NonNull::new_unchecked(with_exposed_provenance_mut(address as usize)) })
    }

    /// The object. As with [`Box::leak`], the caller chooses the lifetime, since no safe code can end it.
    #[inline(always)]
    pub fn get<'a>(self) -> &'a T
    where
        T: 'a,
    {
        // SAFETY: whoever frees the object, or calls `get_mut`, promises that this borrow is over.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    /// No earlier borrow of the object may be used again, and no other may start while this one lasts.
    pub unsafe fn get_mut<'a>(mut self) -> &'a mut T
    where
        T: 'a,
    {
        // SAFETY: the caller has the only borrow.
        unsafe { self.0.as_mut() }
    }

    /// Keeps the object through the next sweep. Returns whether it was unmarked.
    #[inline(always)]
    pub fn mark(self) -> bool {
        // SAFETY: this is a live object, or the start of one that is small too.
        unsafe { mark(self.0.cast(), Self::BYTES) }
    }

    /// Drops the object unless it is marked. Returns whether it was.
    ///
    /// # Safety
    /// An unmarked object, and anything borrowed from it, may not be used again.
    pub unsafe fn keep_if_marked(self) -> bool {
        // SAFETY: the object is alive until it is dropped here.
        unsafe {
            let is_marked = match is_small(Self::BYTES) {
                true => {
                    let (marks, granule) = locate(self.0.cast());
                    marks.0[granule / 64].get() >> (granule % 64) & 1 != 0
                }
                false => self.0.cast::<Prefix>().sub(1).as_ref().is_marked.get(),
            };
            if !is_marked {
                self.0.drop_in_place();
            }
            is_marked
        }
    }
}

/// The marks of a small object's page, and its first granule there.
///
/// # Safety
/// The object must be in a page that has not been freed.
#[inline(always)]
unsafe fn locate<'a>(object: NonNull<u8>) -> (&'a Marks, usize) {
    let offset = object.addr().get() % PAGE;
    // SAFETY: a page is aligned to its size, and starts with its marks.
    (unsafe { object.sub(offset).cast().as_ref() }, offset / GRANULE)
}

/// Keeps a block through the next sweep. Returns whether it was unmarked.
///
/// # Safety
/// It must be a live block of this size, which is not 0.
#[inline(always)]
pub(super) unsafe fn mark(start: NonNull<u8>, bytes: usize) -> bool {
    if !is_small(bytes) {
        // SAFETY: a large block comes after its prefix.
        return !unsafe { start.cast::<Prefix>().sub(1).as_ref() }.is_marked.replace(true);
    }
    // SAFETY: a small block is in a page.
    let (marks, granule) = unsafe { locate(start) };
    let (index, shift, bits) = (granule / 64, granule % 64, (1u64 << (bytes / GRANULE)) - 1);
    let before = marks.0[index].get();
    marks.0[index].set(before | bits << shift);
    if shift + bytes / GRANULE > 64 {
        marks.0[index + 1].update(|word| word | bits >> (64 - shift));
    }
    before >> shift & 1 == 0
}

#[derive(Default)]
pub(crate) struct Arena {
    /// The addresses of what is left of the current hole. Compiled code allocates here too.
    cursor: usize,
    end: usize,
    pages: Vec<&'static Marks>,
    /// How many pages have been searched for holes since the last sweep. The cursor is in the last of those.
    searched: usize,
    large: Vec<NonNull<Prefix>>,
}

impl Arena {
    pub const CURSOR: usize = offset_of!(Self, cursor);
    pub const END: usize = offset_of!(Self, end);

    /// The bytes that are left in the current hole.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.end - self.cursor
    }

    pub fn bytes_in_pages(&self) -> usize {
        self.pages.len() * PAGE
    }

    /// A small block from the current hole, if that has room. `bytes` is rounded up to whole granules.
    #[inline(always)]
    pub fn bump(&mut self, bytes: usize) -> Option<Block> {
        if bytes == 0 {
            return Some(Block::EMPTY);
        }
        let bytes = Some(bytes).filter(|&bytes| bytes <= LARGEST_SMALL)?.next_multiple_of(GRANULE);
        if bytes > self.room() {
            return None;
        }
        // SAFETY: the hole has room, so it is in a page.
        let start = unsafe { NonNull::new_unchecked(with_exposed_provenance_mut(self.cursor)) };
        self.cursor += bytes;
        Some(Block { start, bytes })
    }

    /// Cuts the current hole down to at most `bytes`.
    pub fn shorten_hole(&mut self, bytes: usize) {
        self.end = self.cursor + self.room().min(bytes / GRANULE * GRANULE);
    }

    /// Moves on to a hole of at least `bytes`, if the pages have one left.
    pub fn find_hole(&mut self, bytes: usize) -> bool {
        self.end = self.cursor;
        loop {
            if let Some(marks) = self.searched.checked_sub(1).map(|last| self.pages[last]) {
                let page = self.cursor / PAGE * PAGE;
                let start = marks.find((self.cursor - page) / GRANULE, false);
                let end = marks.find(start, true);
                (self.cursor, self.end) = (page + start * GRANULE, page + end * GRANULE);
                if self.room() >= bytes {
                    return true;
                }
                self.cursor = self.end;
                if start < end {
                    continue;
                }
            }
            let Some(&next) = self.pages.get(self.searched) else { return false };
            self.cursor = std::ptr::from_ref(next).addr() + size_of::<Marks>();
            (self.end, self.searched) = (self.cursor, self.searched + 1);
        }
    }

    /// `None` if the system has no more memory.
    pub fn add_page(&mut self) -> Option<()> {
        fallible(|| self.pages.try_reserve(1)).ok()?;
        // SAFETY: the size is not 0.
        let page = NonNull::new(fallible(|| unsafe { alloc::alloc_zeroed(PAGE_LAYOUT) }))?;
        page.expose_provenance();
        // SAFETY: zeros are valid marks, and a page leaves the list before it is freed.
        self.pages.push(unsafe { page.cast().as_ref() });
        Some(())
    }

    /// A block that is not small. `None` if the system has no more memory.
    pub fn add_large(&mut self, bytes: usize) -> Option<Block> {
        assert!(!is_small(bytes));
        let (layout, index) = (Prefix::layout(bytes)?, u32::try_from(self.large.len()).ok()?);
        fallible(|| self.large.try_reserve(1)).ok()?;
        // SAFETY: the size is not 0, and has room for the prefix.
        unsafe {
            let prefix = NonNull::new(fallible(|| alloc::alloc(layout)))?.cast();
            prefix.write(Prefix { bytes, index: index.into(), is_marked: false.into() });
            self.large.push(prefix);
            Some(Block { start: prefix.add(1).cast(), bytes })
        }
    }

    /// Makes a large block larger, with its contents kept. `None` if the system has no more memory.
    ///
    /// # Safety
    /// `start` must be that of a large block of this arena, which may not be used again if this succeeds.
    pub(super) unsafe fn enlarge(&mut self, start: NonNull<u8>, bytes: usize) -> Option<Block> {
        // SAFETY: the block comes after its prefix, which has the size that it was allocated with.
        unsafe {
            let old = start.cast::<Prefix>().sub(1);
            let (layout, size) = (Prefix::layout(old.as_ref().bytes)?, Prefix::layout(bytes)?.size());
            let moved = fallible(|| alloc::realloc(old.as_ptr().cast(), layout, size));
            let mut prefix = NonNull::new(moved)?.cast::<Prefix>();
            prefix.as_mut().bytes = bytes;
            self.large[prefix.as_ref().index.get() as usize] = prefix;
            Some(Block { start: prefix.add(1).cast(), bytes })
        }
    }

    /// Starts a collection.
    ///
    /// # Safety
    /// Nothing may be allocated before the [`Self::sweep`].
    pub unsafe fn clear_marks(&mut self) {
        self.pages.iter().flat_map(|marks| &marks.0).for_each(|word| word.set(0));
        (self.cursor, self.end, self.searched) = (0, 0, 0);
    }

    /// Ends a collection, and frees what is not marked. It keeps empty pages for up to `spare_bytes`.
    ///
    /// # Safety
    /// No unmarked object, and nothing borrowed from one, may be used again.
    pub unsafe fn sweep(&mut self, spare_bytes: usize) {
        let (mut spare_pages, mut kept) = (0..spare_bytes.div_ceil(PAGE), 0..);
        // SAFETY: each is freed with the layout that it was allocated with, and holds nothing that is marked.
        unsafe {
            let is_surplus = |marks: &mut &Marks| {
                marks.0.iter().all(|word| word.get() == 0) && spare_pages.next().is_none()
            };
            for marks in self.pages.extract_if(.., is_surplus) {
                alloc::dealloc(with_exposed_provenance_mut(std::ptr::from_ref(marks).addr()), PAGE_LAYOUT);
            }
            self.large.retain(|prefix| {
                let is_marked = prefix.as_ref().is_marked.replace(false);
                if is_marked {
                    prefix.as_ref().index.set(kept.next().unwrap_or(0));
                } else if let Some(layout) = Prefix::layout(prefix.as_ref().bytes) {
                    alloc::dealloc(prefix.as_ptr().cast(), layout);
                }
                is_marked
            });
        }
    }
}
