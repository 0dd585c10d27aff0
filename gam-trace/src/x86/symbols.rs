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

use object::{LittleEndian, Object, ObjectSymbol, SymbolKind, read::elf::ElfFile64};

use crate::Symbol;

pub struct Function {
    pub address: u64,
    size: u64,
    /// As the linker knows it.
    pub name: &'static str,
}

/// One file's functions.
#[derive(Default)]
pub struct Table {
    pub functions: Vec<Function>,
    /// Sorted only when a name is wanted, which most processes never do.
    by_address: OnceLock<Vec<&'static Function>>,
}

pub fn symbol(address: u64) -> Option<Symbol> {
    let table = table_near(address)?;
    let sorted = table.by_address.get_or_init(|| {
        let mut sorted: Vec<&Function> = table.functions.iter().collect();
        sorted.sort_by_key(|function| function.address);
        sorted
    });
    let function = sorted[..sorted.partition_point(|f| f.address <= address)].last()?;
    let offset = address - function.address;
    let name = || format!("{:#}", rustc_demangle::demangle(function.name));
    (offset < function.size).then(|| Symbol { name: name(), offset })
}

/// The table of the file that holds `address`.
pub fn table_near(address: u64) -> Option<&'static Table> {
    static TABLES: Mutex<BTreeMap<Module, &Table>> = Mutex::new(BTreeMap::new());
    let module = Module::holding(address)?;
    let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
    Some(tables.entry(module).or_insert_with_key(|module| {
        let functions = module.functions().unwrap_or_default();
        Box::leak(Box::new(Table { functions, ..Table::default() }))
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

    fn functions(&self) -> Option<Vec<Function>> {
        let file = ElfFile64::<LittleEndian>::parse(map_for_good(&self.path)?).ok()?;
        let symbols = file.symbols().chain(file.dynamic_symbols());
        let functions = symbols
            .filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.size() != 0)
            .filter_map(|symbol| {
                let address = symbol.address().wrapping_add(self.bias);
                Some(Function { address, size: symbol.size(), name: symbol.name().ok()? })
            });
        Some(functions.collect())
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
