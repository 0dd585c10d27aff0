//! Modelled versions of [`std::sync::mpsc`].

mod channel;

use std::cell::Cell;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
#[doc(no_inline)]
pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
use std::time::Duration;

use super::state::Patience;
use channel::Channel;

/// Makes a channel that holds any number of messages.
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    ends(Channel::new(None))
}

/// Makes a channel that holds `bound` messages. With 0, each send waits for its receive.
#[track_caller]
pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = ends(Channel::new(Some(bound)));
    (SyncSender(sender), receiver)
}

fn ends<T>(channel: Channel<T>) -> (Sender<T>, Receiver<T>) {
    let channel = Arc::new(channel);
    (Sender(channel.clone()), Receiver { channel, received: Cell::new(0) })
}

/// A sending end of a [`channel()`].
pub struct Sender<T>(Arc<Channel<T>>);

/// A sending end of a [`sync_channel`].
pub struct SyncSender<T>(Sender<T>);

/// The receiving end of a channel. Dropping it drops the messages that are left.
pub struct Receiver<T> {
    channel: Arc<Channel<T>>,
    received: Cell<usize>,
}

impl<T> RefUnwindSafe for Receiver<T> {}

impl<T> Sender<T> {
    /// Sends a message. All before this happens before the end of its receive.
    ///
    /// # Errors
    ///
    /// Gives the message back if the receiver has been dropped.
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send("send", message, true).map_err(|error| match error {
            TrySendError::Full(message) | TrySendError::Disconnected(message) => SendError(message),
        })
    }
}

impl<T> SyncSender<T> {
    /// Waits for room, and sends a message.
    ///
    /// # Errors
    ///
    /// Gives the message back if the receiver has been dropped.
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send(message)
    }

    /// Sends a message if there is room, or with a bound of 0 if the receiver is waiting.
    ///
    /// # Errors
    ///
    /// Gives the message back if there is not, or the receiver has been dropped.
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        self.0.0.send("try_send", message, false)
    }
}

impl<T> Receiver<T> {
    /// Waits for a message.
    ///
    /// # Errors
    ///
    /// If none is left, and every sender has been dropped.
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        self.receive("recv", Patience::Endless).map_err(|_| RecvError)
    }

    /// Takes a message if there is one.
    ///
    /// # Errors
    ///
    /// If there is none. The error tells whether every sender has been dropped.
    #[track_caller]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.receive("try_recv", Patience::None)
    }

    /// Like [`recv`](Self::recv), but the time may run out at any moment, however long it is.
    ///
    /// # Errors
    ///
    /// If no message came. The error tells whether every sender has been dropped.
    #[track_caller]
    pub fn recv_timeout(&self, _timeout: Duration) -> Result<T, RecvTimeoutError> {
        self.receive("recv_timeout", Patience::Limited).map_err(|error| match error {
            TryRecvError::Empty => RecvTimeoutError::Timeout,
            TryRecvError::Disconnected => RecvTimeoutError::Disconnected,
        })
    }

    /// Waits for one message after another, until every sender has been dropped.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self)
    }

    /// Takes the messages that are there.
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }

    #[track_caller]
    fn receive(&self, name: &'static str, patience: Patience) -> Result<T, TryRecvError> {
        let message = self.channel.receive(name, self.received.get(), patience)?;
        self.received.update(|received| received + 1);
        Ok(message)
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.0.add_sender();
        Self(self.0.clone())
    }
}

impl<T> Clone for SyncSender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.0.drop_sender();
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.channel.drop_receiver(self.received.get());
    }
}

macro_rules! opaque_debug {
    ($($end:ident),*) => {$(
        impl<T> fmt::Debug for $end<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($end)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque_debug!(Sender, SyncSender, Receiver);

/// The iterator of [`Receiver::iter`].
#[derive(Debug)]
pub struct Iter<'a, T>(&'a Receiver<T>);

/// The iterator of [`Receiver::try_iter`].
#[derive(Debug)]
pub struct TryIter<'a, T>(&'a Receiver<T>);

/// Like [`Iter`], but owns the [`Receiver`].
#[derive(Debug)]
pub struct IntoIter<T>(Receiver<T>);

macro_rules! iterator {
    ($($iterator:ty: $receive:ident),*) => {$(
        impl<T> Iterator for $iterator {
            type Item = T;

            #[track_caller]
            fn next(&mut self) -> Option<T> {
                self.0.$receive().ok()
            }
        }
    )*};
}

iterator!(Iter<'_, T>: recv, TryIter<'_, T>: try_recv, IntoIter<T>: recv);

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}
