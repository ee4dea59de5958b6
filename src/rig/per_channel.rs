//! One value for each channel.

use std::ops::{Index, IndexMut};

use super::channel::{Channel, Own};

/// Any channel can be looked up. One that was never given a value has the default.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PerChannel<T> {
    roles: [T; Channel::ALL.len()],
    own: Vec<(Own, T)>,
    default: T,
}

impl<T: Default> PerChannel<T> {
    /// Gives the ten roles their values.
    pub fn from_fn(value: impl FnMut(Channel) -> T) -> Self {
        Self { roles: Channel::ALL.map(value), own: Vec::new(), default: T::default() }
    }

    /// Gives these channels their values.
    pub fn over(channels: impl IntoIterator<Item = Channel>, mut value: impl FnMut(Channel) -> T) -> Self {
        let mut all = Self::default();
        for channel in channels {
            all[channel] = value(channel);
        }
        all
    }

    #[inline(never)]
    fn own_mut(&mut self, own: Own) -> &mut T {
        match self.own.iter().position(|each| each.0 == own) {
            Some(place) => &mut self.own[place].1,
            None => &mut self.own.push_mut((own, T::default())).1,
        }
    }
}

impl<T> PerChannel<T> {
    /// Gives the ten roles, and then each own channel that has been given a value.
    pub fn iter(&self) -> impl Iterator<Item = (Channel, &T)> {
        let own = self.own.iter().map(|(own, value)| (Channel::Own(*own), value));
        Channel::ALL.into_iter().zip(&self.roles).chain(own)
    }
}

impl<T> Index<Channel> for PerChannel<T> {
    type Output = T;

    #[inline]
    fn index(&self, channel: Channel) -> &T {
        match channel.place() {
            Ok(place) => &self.roles[place],
            Err(own) => self.own.iter().find(|each| each.0 == own).map_or(&self.default, |each| &each.1),
        }
    }
}

impl<T: Default> IndexMut<Channel> for PerChannel<T> {
    #[inline]
    fn index_mut(&mut self, channel: Channel) -> &mut T {
        match channel.place() {
            Ok(place) => &mut self.roles[place],
            Err(own) => self.own_mut(own),
        }
    }
}
