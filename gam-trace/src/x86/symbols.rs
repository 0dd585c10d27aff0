//! Function names, from the symbol tables of the loaded ELF files.

use std::{
    collections::BTreeMap,
    ffi::{CStr, OsStr, c_int, c_void},
    fs::File,
    os::{fd::AsRawFd, unix::ffi::OsStrExt},
    path::{Path, PathBuf},
    ptr, slice,
    sync::{Mutex, OnceLock, PoisonError},
};

use object::{
    LittleEndian,
    elf::{FileHeader64, SHT_DYNSYM, SHT_SYMTAB, STT_FUNC, STT_GNU_IFUNC, Sym64},
    read::elf::{FileHeader, SectionHeader, Sym},
};

use crate::Symbol;

pub struct Function {
    pub address: u64,
    size: u64,
    /// The string table, from where the name starts.
    strings: &'static [u8],
}

impl Function {
    /// As the linker knows it.
    pub fn name(&self) -> &'static [u8] {
        CStr::from_bytes_until_nul(self.strings).map_or(&[], CStr::to_bytes)
    }

    /// Unlike [`name`](Self::name), this does not look for the name's end.
    #[inline(always)]
    pub fn starts_with(&self, prefix: &[u8]) -> bool {
        self.strings.starts_with(prefix)
    }
}

/// One file's functions.
#[derive(Default)]
pub struct Table {
    /// Each list of symbols, with its string table.
    sections: Vec<(&'static [Sym64<LittleEndian>], &'static [u8])>,
    bias: u64,
    /// Made only when a name is wanted, which most processes never do.
    by_address: OnceLock<Vec<Function>>,
}

impl Table {
    #[inline]
    pub fn functions(&self) -> impl Iterator<Item = Function> {
        self.sections.iter().flat_map(move |&(symbols, strings)| {
            symbols.iter().filter_map(move |symbol| {
                let size = symbol.st_size(LittleEndian);
                if size == 0 || !matches!(symbol.st_type(), STT_FUNC | STT_GNU_IFUNC) {
                    return None;
                }
                let address = symbol.st_value(LittleEndian).wrapping_add(self.bias);
                let strings = strings.get(symbol.st_name(LittleEndian) as usize..)?;
                Some(Function { address, size, strings })
            })
        })
    }
}

pub fn symbol(address: u64) -> Option<Symbol> {
    let table = table_near(address)?;
    let sorted = table.by_address.get_or_init(|| {
        let mut sorted: Vec<Function> = table.functions().collect();
        sorted.sort_by_key(|function| function.address);
        sorted
    });
    let function = sorted[..sorted.partition_point(|f| f.address <= address)].last()?;
    let offset = address - function.address;
    let mangled = String::from_utf8_lossy(function.name());
    let name = || format!("{:#}", rustc_demangle::demangle(&mangled));
    (offset < function.size).then(|| Symbol { name: name(), offset })
}

/// The table of the file that holds `address`.
pub fn table_near(address: u64) -> Option<&'static Table> {
    static TABLES: Mutex<BTreeMap<Module, &Table>> = Mutex::new(BTreeMap::new());
    let module = Module::holding(address)?;
    let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
    Some(tables.entry(module).or_insert_with_key(|module| {
        Box::leak(Box::new(module.table().unwrap_or_default()))
    }))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Module {
    path: PathBuf,
    /// What the loader added to the file's addresses.
    bias: u64,
}

impl Module {
    fn holding(address: u64) -> Option<Self> {
        type Search = (u64, Option<Module>);

        unsafe extern "C" fn visit(
            info: *mut libc::dl_phdr_info,
            _: usize,
            search: *mut c_void,
        ) -> c_int {
            // SAFETY: the loader describes a loaded file, and passes on the pointer from below.
            let (bias, name, segments, (address, found)) = unsafe {
                let info = &*info;
                let segments = slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into());
                (
                    info.dlpi_addr,
                    CStr::from_ptr(info.dlpi_name),
                    segments,
                    &mut *search.cast::<Search>(),
                )
            };
            let offset = address.wrapping_sub(bias);
            if segments
                .iter()
                .any(|s| s.p_type == libc::PT_LOAD && offset.wrapping_sub(s.p_vaddr) < s.p_memsz)
            {
                let name = if name.is_empty() { c"/proc/self/exe" } else { name };
                *found = Some(Module { path: OsStr::from_bytes(name.to_bytes()).into(), bias });
            }
            found.is_some().into()
        }

        let mut search: Search = (address, None);
        // SAFETY: `visit` takes a `Search`.
        unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut search).cast()) };
        search.1
    }

    fn table(&self) -> Option<Table> {
        let file = map_for_good(&self.path)?;
        let headers = FileHeader64::<LittleEndian>::parse(file).ok()?;
        let headers = headers.section_headers(LittleEndian, file).ok()?;
        let lists = headers.iter().filter(|it| matches!(it.sh_type(LittleEndian), SHT_SYMTAB | SHT_DYNSYM));
        let sections = lists.filter_map(|list| {
            let strings = headers.get(list.sh_link(LittleEndian) as usize)?;
            let symbols = list.data_as_array(LittleEndian, file).ok()?;
            Some((symbols, strings.data(LittleEndian, file).ok()?))
        });
        Some(Table { sections: sections.collect(), bias: self.bias, by_address: OnceLock::new() })
    }
}

/// Most of a test binary is debug information, which a mapping never reads.
fn map_for_good(path: &Path) -> Option<&'static [u8]> {
    let file = File::open(path).ok()?;
    let size = file.metadata().ok()?.len() as usize;
    // SAFETY: the mapping is new, and is never unmapped. The loader already relies on the file's
    // staying as it is.
    unsafe {
        let start = libc::mmap(
            ptr::null_mut(),
            size,
            libc::PROT_READ,
            libc::MAP_PRIVATE,
            file.as_raw_fd(),
            0,
        );
        (start != libc::MAP_FAILED).then(|| slice::from_raw_parts(start.cast(), size))
    }
}
