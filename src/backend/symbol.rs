//! The name that an object exports, and the header that declares it.

use std::path::Path;

use esojit_runtime::{C_HEADER, Cause, Diagnostic, Stop};

use super::runtime_archive::Archive;

/// The words of C and C++, and the names that the header's own includes define.
const KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t \
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue \
    decltype default delete do double dynamic_cast else enum explicit export extern false float for friend goto if \
    inline int linux long main mutable namespace new noexcept not not_eq nullptr offsetof operator or or_eq private \
    protected public register reinterpret_cast requires restrict return short signed sizeof static static_assert \
    static_cast std struct switch template this thread_local throw true try typedef typeid typename typeof union \
    unix unsigned using virtual void volatile while xor xor_eq NULL";

/// Functions of the C library that almost any host calls, or that the runtime calls for one. An object that exported
/// one of these names would replace that function. All other names have been promised to users, so this cannot grow.
const LIBRARY: &str = "abort alarm bcmp calloc clock_gettime close dl_iterate_phdr dlsym exit fmod free fstat64 \
    getcwd getenv getpid getrandom gettid isatty lseek64 malloc memchr memcmp memcpy memmove memset mmap mmap64 mprotect munmap \
    open open64 pause poll posix_memalign printf puts read readlink realloc realpath sched_yield sigaction sigfillset stat64 statx \
    strlen syscall sysconf tcgetattr tcsetattr write writev";

/// The others that the interpreters call. Only their own objects are refused these.
const OF_THE_INTERPRETERS: &str = "ceil getpgrp pow tcdrain tcgetpgrp";

/// The functions and variables of ISO C and POSIX, and the others that the GNU C library exports. Replacing one
/// breaks only a host that uses it.
const ALL_OF_THE_LIBRARY: &str = include_str!("c_library_names.txt");

/// The warning for a name that can be exported, but that the C library has too.
pub(crate) fn warning(name: &str) -> Option<Diagnostic> {
    ALL_OF_THE_LIBRARY.split_ascii_whitespace().any(|word| word == name).then(|| {
        Diagnostic::warning(format!("the symbol `{name}` is also a name in the C library"))
            .note("it replaces the library's in any program that it is linked into")
            .help(format!("choose another, as with `--symbol run_{name}`"))
    })
}

/// Why an identifier cannot be exported by an object that needs `archive`, if it cannot.
fn conflict(name: &str, archive: Archive) -> Option<&'static str> {
    let is_in = |words: &str| words.split_whitespace().any(|word| word == name);
    let is_reserved = name.starts_with("__")
        || name.starts_with('_') && name[1..].starts_with(|c: char| c.is_ascii_alphabetic());
    if is_in(KEYWORDS) || is_reserved || name.ends_with("_t") {
        Some("is reserved in C or C++")
    } else if is_in(LIBRARY)
        || name.starts_with("pthread_")
        || archive == Archive::Interpreters && is_in(OF_THE_INTERPRETERS)
    {
        Some("belongs to the C library")
    } else if name.to_ascii_lowercase().starts_with("esojit_") || name.starts_with("rust_") {
        Some("belongs to the runtime")
    } else {
        None
    }
}

fn is_identifier_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Accepts a name that the user chose.
pub(crate) fn check(name: &str, archive: Archive) -> Result<(), Stop> {
    let is_identifier =
        name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_identifier_character);
    let Some(fault) = (if is_identifier { conflict(name, archive) } else { Some("is not a C identifier") })
    else {
        return Ok(());
    };
    let error = Diagnostic::error(format!("the symbol `{name}` {fault}"));
    Err(Stop::new(Cause::Outside, error.help(format!("choose another, such as `{}`", usable(name, archive)))))
}

/// The default name for the program in `file`.
pub(crate) fn from_file_name(file: &str, archive: Archive) -> String {
    usable(&Path::new(file).file_stem().unwrap_or_default().to_string_lossy(), archive)
}

fn usable(text: &str, archive: Archive) -> String {
    let mut name: String = text.chars().map(|c| if is_identifier_character(c) { c } else { '_' }).collect();
    if !name.starts_with(|c: char| !c.is_ascii_digit()) {
        name.insert(0, '_');
    }
    if conflict(&name, archive).is_some() { format!("run_{name}_") } else { name }
}

/// A header that needs no other: `esojit.h`, and then the declaration of `symbol`.
pub(crate) fn header(symbol: &str) -> String {
    format!(
        "{C_HEADER}
#ifdef __cplusplus
extern \"C\"
#endif
int {symbol}(const esojit_host *host);
"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_name_gives_a_usable_symbol() {
        let names = [
            ("dir/count.ska", "count"),
            ("99 bottles.33", "_99_bottles"),
            ("a-b.c.pris", "a_b_c"),
            ("main.ska", "run_main_"),
            ("", "_"),
        ];
        for (file, symbol) in names {
            assert_eq!(from_file_name(file, Archive::Runtime), symbol);
        }
        for file in
            ["write.ska", "é.ska", "éé.ska", "-e", "size_t.ska", "esojit_v1_call.ska", "int.ska", "pow.nibi"]
        {
            assert!(
                check(&from_file_name(file, Archive::Interpreters), Archive::Interpreters).is_ok(),
                "{file}"
            );
        }
    }
}
