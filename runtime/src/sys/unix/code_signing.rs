//! Whether macOS would let this process run code that it has written.
//!
//! Under the hardened runtime `mprotect` succeeds, and the first call into the page kills the process. So this reads
//! the process's signature instead of trying.

/// Either of these allows such code without `MAP_JIT`.
const ENTITLEMENTS: [&str; 2] = [
    "com.apple.security.cs.allow-unsigned-executable-memory",
    "com.apple.security.cs.disable-executable-page-protection",
];

#[cfg(target_os = "macos")]
pub(super) fn allows_generated_code() -> bool {
    // These are from XNU's `codesign.h` and `cs_blobs.h`.
    const CS_OPS_STATUS: u32 = 0;
    const CS_OPS_ENTITLEMENTS_BLOB: u32 = 7;
    const CS_RUNTIME: u32 = 0x1_0000;
    unsafe extern "C" {
        fn csops(pid: libc::pid_t, operation: u32, result: *mut u8, size: usize) -> libc::c_int;
    }
    // SAFETY: `result` is writable for its length.
    let ask = |operation, result: &mut [u8]| unsafe {
        csops(libc::getpid(), operation, result.as_mut_ptr(), result.len()) == 0
    };
    let mut flags = [0; 4];
    if !ask(CS_OPS_STATUS, &mut flags) || u32::from_ne_bytes(flags) & CS_RUNTIME == 0 {
        return true;
    }
    let mut blob = vec![0; 64 << 10];
    ask(CS_OPS_ENTITLEMENTS_BLOB, &mut blob) && is_entitled(&String::from_utf8_lossy(&blob))
}

/// Whether a property list in XML grants one of the entitlements.
fn is_entitled(list: &str) -> bool {
    let value = |name| Some(list.split_once(&format!("<key>{name}</key>"))?.1.trim_start());
    ENTITLEMENTS.into_iter().filter_map(value).any(|value| value.starts_with("<true"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_granted_entitlement_for_unsigned_code_counts() {
        let entry = |name, value| format!("<key>com.apple.security.cs.{name}</key>\n\t<{value}/>\n");
        let jit = entry("allow-jit", "true");
        assert!(!is_entitled(&jit));
        assert!(!is_entitled(&(entry("allow-unsigned-executable-memory", "false") + &jit)));
        assert!(is_entitled(&(jit + &entry("allow-unsigned-executable-memory", "true"))));
        assert!(is_entitled(&entry("disable-executable-page-protection", "true")));
    }
}
