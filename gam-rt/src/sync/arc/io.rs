//! The I/O traits that `Arc` passes on to its value.

use std::fs::File;
use std::io::{IoSlice, IoSliceMut, Read, Result, Seek, SeekFrom, Write};

use super::Arc;

impl Read for Arc<File> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.0.read(buffer)
    }

    fn read_vectored(&mut self, buffers: &mut [IoSliceMut<'_>]) -> Result<usize> {
        self.0.read_vectored(buffers)
    }
}

impl Write for Arc<File> {
    fn write(&mut self, buffer: &[u8]) -> Result<usize> {
        self.0.write(buffer)
    }

    fn write_vectored(&mut self, buffers: &[IoSlice<'_>]) -> Result<usize> {
        self.0.write_vectored(buffers)
    }

    fn flush(&mut self) -> Result<()> {
        self.0.flush()
    }
}

impl Seek for Arc<File> {
    fn seek(&mut self, position: SeekFrom) -> Result<u64> {
        self.0.seek(position)
    }
}

/// Passes on traits whose one method lends a handle of the operating system.
macro_rules! handles {
    ($($trait:ident::$method:ident -> $handle:ty;)*) => {$(
        impl<T: $trait + ?Sized> $trait for Arc<T> {
            fn $method(&self) -> $handle {
                T::$method(self)
            }
        }
    )*};
}

cfg_select! {
    unix => {
        use std::os::fd::{AsFd, AsRawFd, BorrowedFd, RawFd};

        handles! {
            AsFd::as_fd -> BorrowedFd<'_>;
            AsRawFd::as_raw_fd -> RawFd;
        }
    }
    windows => {
        use std::os::windows::io::{AsHandle, AsSocket, BorrowedHandle, BorrowedSocket};

        handles! {
            AsHandle::as_handle -> BorrowedHandle<'_>;
            AsSocket::as_socket -> BorrowedSocket<'_>;
        }
    }
}
