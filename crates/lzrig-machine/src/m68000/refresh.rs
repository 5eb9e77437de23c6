//! Two refresh counters, and the accesses that they hold up. The figures are in the machine's [`Refresh`].

use crate::description::{Delay, Refresh};

pub(super) struct Counters {
    rules: Refresh,
    /// When the cartridge's next refresh falls due.
    cartridge_due: u64,
    /// When RAM's last refresh ended.
    ram_refreshed: u64,
}

impl Counters {
    pub(super) fn new(rules: Refresh, now: u64) -> Self {
        let (cartridge_due, ram_refreshed) =
            (now.next_multiple_of(rules.cartridge_period), now - now % rules.ram_period);
        Counters { rules, cartridge_due, ram_refreshed }
    }

    /// No access that starts before this cycle waits or changes a counter.
    pub(super) fn quiet_until(&mut self, now: u64) -> u64 {
        self.pass_forced_refreshes(now);
        self.cartridge_due.min(self.ram_refreshed + self.rules.ram_due_after)
    }

    /// The cycles for which an access that starts at `now` waits.
    #[inline(always)]
    pub(super) fn wait(&mut self, memory: Delay, now: u64) -> u32 {
        let rules = self.rules;
        let mut wait = 0;
        if now >= self.cartridge_due {
            // The first access of any kind lets the refresh go ahead, but only one to the cartridge is in its way.
            while now >= self.cartridge_due + rules.cartridge_period {
                self.cartridge_due += rules.cartridge_period;
            }
            if memory == Delay::CartridgeRefresh {
                let done_anyway = self.cartridge_due + rules.cartridge_done_after;
                wait = done_anyway.saturating_sub(now).min(rules.cartridge_wait);
            }
            self.cartridge_due += rules.cartridge_period;
        }
        if memory == Delay::RamRefresh {
            self.pass_forced_refreshes(now);
            let since = now - self.ram_refreshed;
            if since >= rules.ram_due_after {
                wait = if since >= rules.ram_forced_after { rules.ram_period - since } else { rules.ram_wait };
                self.ram_refreshed = now + wait;
            }
        }
        wait as u32
    }

    fn pass_forced_refreshes(&mut self, now: u64) {
        while now >= self.ram_refreshed + self.rules.ram_period {
            self.ram_refreshed += self.rules.ram_period;
        }
    }
}
