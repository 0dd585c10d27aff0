//! Which kind of memory an address is in.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Region {
    /// The program's code, constants and `static`s.
    Image,
    /// The heap, a stack or any other mapping.
    Dynamic,
    Unmapped,
}

impl Region {
    pub fn of(address: usize) -> Self {
        if is_in_image(address) {
            Self::Image
        } else if is_mapped(address) {
            Self::Dynamic
        } else {
            Self::Unmapped
        }
    }
}

cfg_select! {
    target_os = "linux" => {
        // Unlike `dladdr`, the linker's symbols take no lock, and work in a static executable.
        pub(crate) fn is_in_image(address: usize) -> bool {
            unsafe extern "C" {
                static __ehdr_start: u8;
                static _end: u8;
            }
            ((&raw const __ehdr_start).addr()..(&raw const _end).addr()).contains(&address)
        }
    }
    unix => {
        pub(crate) fn is_in_image(address: usize) -> bool {
            let mut info = std::mem::MaybeUninit::uninit();
            // SAFETY: it takes any address, and writes only `info`.
            unsafe { libc::dladdr(std::ptr::without_provenance(address), info.as_mut_ptr()) != 0 }
        }
    }
    windows => {
        pub(crate) fn is_in_image(address: usize) -> bool {
            const MEM_IMAGE: u32 = 0x100_0000;
            query(address).kind == MEM_IMAGE
        }

        fn is_mapped(address: usize) -> bool {
            const MEM_COMMIT: u32 = 0x1000;
            query(address).state == MEM_COMMIT
        }

        /// `MEMORY_BASIC_INFORMATION`.
        #[derive(Default)]
        #[repr(C)]
        struct Pages {
            bases_protection_and_size: [usize; 4],
            state: u32,
            protection: u32,
            kind: u32,
        }

        fn query(address: usize) -> Pages {
            #[link(name = "kernel32")]
            unsafe extern "system" {
                fn VirtualQuery(address: usize, pages: *mut Pages, size: usize) -> usize;
            }
            let mut pages = Pages::default();
            // SAFETY: it takes any address, and writes only `pages`.
            unsafe { VirtualQuery(address, &mut pages, size_of::<Pages>()) };
            pages
        }
    }
}

#[cfg(unix)]
fn is_mapped(address: usize) -> bool {
    // SAFETY: neither call touches memory, and the second fails where nothing is mapped.
    unsafe {
        let page = address - address % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        page != 0 && libc::msync(std::ptr::without_provenance_mut(page), 1, libc::MS_ASYNC) == 0
    }
}
