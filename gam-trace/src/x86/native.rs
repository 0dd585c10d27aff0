//! The functions that run natively.
//!
//! The allocator is among them because the translator and the sink allocate: they would deadlock
//! on a thread that was paused inside it. It also keeps the heap's history out of the stream.

use std::{mem, ptr, sync::LazyLock};

use super::{switch, symbols::{self, Function, Table}};
use crate::{Allocation, HeapCall, NativeCall, Pause};

#[derive(Clone, Copy)]
pub struct Native {
    pub address: u64,
    pub role: Role,
}

/// What a function does, and so what its arguments mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Gate,
    Malloc,
    Calloc,
    Realloc,
    AlignedAlloc,
    PosixMemalign,
    Free,
    RustAlloc,
    RustRealloc,
    RustDealloc,
    Syscall,
    Other,
}

/// The six argument registers, two words that are no arguments, and the first one on the stack.
pub type Arguments = [u64; 9];

/// What `malloc` promises.
const MALLOC_ALIGN: u64 = 16;

/// The gate and the allocator, then `others`. The first entry for an address counts.
pub fn natives(others: &[u64]) -> Vec<Native> {
    static BUILT_IN: LazyLock<Vec<Native>> = LazyLock::new(built_in);
    let syscall = libc::syscall as *const () as u64;
    let role = |address: u64| if address == syscall { Role::Syscall } else { Role::Other };
    let others = others.iter().map(|&address| Native { address, role: role(address) });
    BUILT_IN.iter().copied().chain(others).collect()
}

fn built_in() -> Vec<Native> {
    let linked = [
        (switch::gate as *const (), Role::Gate),
        (libc::malloc as *const (), Role::Malloc),
        (libc::calloc as *const (), Role::Calloc),
        (libc::realloc as *const (), Role::Realloc),
        (libc::aligned_alloc as *const (), Role::AlignedAlloc),
        (libc::memalign as *const (), Role::AlignedAlloc),
        (libc::posix_memalign as *const (), Role::PosixMemalign),
        (libc::free as *const (), Role::Free),
        (libc::fork as *const (), Role::Other),
    ];
    // Not every libc has these, which take the allocator's locks too.
    let optional = [c"malloc_trim", c"mallopt", c"mallinfo", c"mallinfo2", c"malloc_stats", c"valloc"];
    let optional = optional.map(|name| {
        // SAFETY: the name is a C string.
        let function = unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) };
        (function.cast_const().cast(), Role::Other)
    });
    let in_libc = linked.into_iter().chain(optional).filter(|(function, _)| !function.is_null());
    let in_libc = in_libc.map(|(function, role)| Native { address: function as u64, role });
    // Stable Rust has no path to the global allocator's entry points.
    let table = symbols::table_near(switch::gate as *const () as u64);
    let in_program = table.into_iter().flat_map(Table::functions).filter_map(|function| {
        role_by_name(&function).map(|role| Native { address: function.address, role })
    });
    in_libc.chain(in_program).collect()
}

/// The linker keeps std's own allocator only if the program has no other.
pub fn has_default_allocator() -> bool {
    static ANSWER: LazyLock<bool> = LazyLock::new(|| {
        let table = symbols::table_near(switch::gate as *const () as u64);
        let is_root = |it: &Function| it.starts_with(b"__rdl_") || it.starts_with(b"_RNvC");
        let mut functions = table.into_iter().flat_map(Table::functions);
        functions.any(|function| is_root(&function) && function.name().ends_with(b"__rdl_alloc"))
    });
    *ANSWER
}

#[inline]
fn role_by_name(function: &Function) -> Option<Role> {
    const RUST: [(&str, Role); 4] = [
        ("__rust_alloc", Role::RustAlloc),
        ("__rust_alloc_zeroed", Role::RustAlloc),
        ("__rust_realloc", Role::RustRealloc),
        ("__rust_dealloc", Role::RustDealloc),
    ];
    // The optimiser may inline a `#[global_allocator]`, but not the C library behind it.
    const C: [&str; 5] = ["mi_malloc", "mi_zalloc", "mi_realloc", "mi_free", "_rjem_"];
    // Their names are plain, or mangled as items at the root of a crate.
    if function.starts_with(b"__rust_") || function.starts_with(b"_RNvC") {
        let name = function.name();
        return RUST.iter().find(|(end, _)| name.ends_with(end.as_bytes())).map(|&(_, role)| role);
    }
    C.iter().any(|start| function.starts_with(start.as_bytes())).then_some(Role::Other)
}

impl Native {
    /// How many bytes at the first argument a call will free.
    ///
    /// # Safety
    ///
    /// As for [`call`](Self::call).
    pub unsafe fn bytes_to_free(self, arguments: &Arguments) -> u64 {
        let allocation = ptr::with_exposed_provenance_mut(arguments[0] as usize);
        match self.role {
            // SAFETY: what may be freed may be measured.
            Role::Free => unsafe { libc::malloc_usable_size(allocation) as u64 },
            Role::RustDealloc => arguments[1],
            _ => 0,
        }
    }

    /// Calls the function, and gives its result and what the stream says of the call.
    ///
    /// # Safety
    ///
    /// The call must be sound with these arguments.
    pub unsafe fn call(self, arguments: &Arguments) -> (u64, Pause) {
        type Pointer = unsafe extern "C" fn(u64, u64, u64, u64, u64, u64, u64) -> u64;
        let [a, b, c, d, e, f, _, _, g] = *arguments;
        let function = ptr::with_exposed_provenance(self.address as usize);
        let waits = self.role == Role::Syscall && is_futex_wait(a, c);
        // SAFETY: a function ignores the arguments that it does not take.
        let call = || unsafe { mem::transmute::<*const (), Pointer>(function)(a, b, c, d, e, f, g) };
        let result = if waits { 0 } else { call() };
        // A failed resize frees nothing.
        let resized = if result == 0 { 0 } else { a };
        let (freed, address, size, align) = match self.role {
            Role::Malloc => (0, result, a, MALLOC_ALIGN),
            Role::Calloc => (0, result, a.saturating_mul(b), MALLOC_ALIGN),
            Role::Realloc => (if b == 0 { a } else { resized }, result, b, MALLOC_ALIGN),
            Role::AlignedAlloc => (0, result, b, a),
            Role::PosixMemalign if result as i32 == 0 => {
                // SAFETY: the function has just written through this pointer.
                (0, unsafe { *ptr::with_exposed_provenance(a as usize) }, c, b)
            }
            Role::PosixMemalign => (0, 0, c, b),
            Role::Free | Role::RustDealloc => (a, 0, 0, 0),
            Role::RustAlloc => (0, result, a, b),
            Role::RustRealloc => (resized, result, d, c),
            Role::Syscall if waits => return (result, Pause::Wait),
            Role::Gate | Role::Syscall | Role::Other => {
                let call = NativeCall { function: self.address, arguments: [a, b, c, d, e, f], result };
                return (result, Pause::Call(call));
            }
        };
        let allocated = (address != 0).then_some(Allocation { address, size, align });
        (result, Pause::Heap(HeapCall { freed: (freed != 0).then_some(freed), allocated }))
    }
}

fn is_futex_wait(number: u64, operation: u64) -> bool {
    let command = operation as libc::c_int & libc::FUTEX_CMD_MASK;
    number == libc::SYS_futex as u64 && matches!(command, libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET)
}
