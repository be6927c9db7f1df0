//! The PC's real-time clock (an MC146818), which can be read and set. It raises no interrupts.

const SECONDS: u8 = 0;
const MINUTES: u8 = 2;
const HOURS: u8 = 4;
const WEEKDAY: u8 = 6;
const DAY: u8 = 7;
const MONTH: u8 = 8;
const YEAR: u8 = 9;
const STATUS_A: u8 = 0xa;
const STATUS_B: u8 = 0xb;
const STATUS_C: u8 = 0xc;
const STATUS_D: u8 = 0xd;
pub(super) const CENTURY: u8 = 0x32;

const A_RUNNING: u8 = 0x26;
const B_24_HOURS: u8 = 1 << 1;
const B_BINARY: u8 = 1 << 2;
const B_BEING_SET: u8 = 1 << 7;
const D_VALID: u8 = 1 << 7;

const SECONDS_PER_DAY: i64 = 86_400;

/// Times are seconds since 1970, in UTC.
pub(super) struct Rtc {
    selected: u8,
    cells: [u8; 128],
    ahead_of_host_s: i64,
}

impl Rtc {
    pub(super) fn new() -> Self {
        let mut cells = [0; 128];
        cells[usize::from(STATUS_B)] = B_24_HOURS;
        Self { selected: 0, cells, ahead_of_host_s: 0 }
    }

    pub(super) fn select(&mut self, cell: u8) {
        // The top bit belongs to the NMI mask.
        self.selected = cell & 0x7f;
    }

    pub(super) fn read(&mut self, host_s: i64) -> u8 {
        self.show(host_s);
        match self.selected {
            STATUS_A => A_RUNNING,
            STATUS_C => 0,
            STATUS_D => D_VALID,
            cell => self.cells[usize::from(cell)],
        }
    }

    pub(super) fn write(&mut self, value: u8, host_s: i64) {
        self.show(host_s);
        let was_being_set = self.mode(B_BEING_SET);
        self.cells[usize::from(self.selected)] = value;
        if self.selected == STATUS_B {
            self.cells[usize::from(STATUS_B)] |= B_24_HOURS;
        }
        if was_being_set || self.selected != STATUS_B {
            self.ahead_of_host_s = self.shown_s() - host_s;
        }
    }

    fn mode(&self, bit: u8) -> bool {
        self.cells[usize::from(STATUS_B)] & bit != 0
    }

    /// Brings the cells up to date, unless the guest is setting them.
    fn show(&mut self, host_s: i64) {
        if self.mode(B_BEING_SET) {
            return;
        }
        let now = host_s + self.ahead_of_host_s;
        let (days, second) = (now.div_euclid(SECONDS_PER_DAY), now.rem_euclid(SECONDS_PER_DAY));
        let (year, month, day) = date(days);
        for (cell, value) in [
            (SECONDS, second % 60),
            (MINUTES, second / 60 % 60),
            (HOURS, second / 3600),
            // Sunday is 1, and 1970 began on a Thursday.
            (WEEKDAY, (days + 4).rem_euclid(7) + 1),
            (DAY, day),
            (MONTH, month),
            (YEAR, year % 100),
            (CENTURY, year / 100),
        ] {
            let coded = if self.mode(B_BINARY) { value } else { value / 10 * 16 + value % 10 };
            self.cells[usize::from(cell)] = coded.to_le_bytes()[0];
        }
    }

    fn shown_s(&self) -> i64 {
        let get = |cell: u8| {
            let coded = i64::from(self.cells[usize::from(cell)]);
            if self.mode(B_BINARY) { coded } else { coded / 16 * 10 + coded % 16 }
        };
        let days = first_day(get(CENTURY) * 100 + get(YEAR), get(MONTH)) + get(DAY) - 1;
        days * SECONDS_PER_DAY + get(HOURS) * 3600 + get(MINUTES) * 60 + get(SECONDS)
    }
}

/// The days from the start of 1970 to the start of a month.
fn first_day(year: i64, month: i64) -> i64 {
    let leap_days_through = |year: i64| year / 4 - year / 100 + year / 400;
    let february = 28 + leap_days_through(year) - leap_days_through(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30];
    let in_year: i64 = (1..month).zip(lengths).map(|(_, length)| length).sum();
    (year - 1970) * 365 + leap_days_through(year - 1) - leap_days_through(1969) + in_year
}

fn date(days: i64) -> (i64, i64, i64) {
    const DAYS_PER_400_YEARS: i64 = 146_097;
    let about = 1970 + (days * 400).div_euclid(DAYS_PER_400_YEARS);
    let year = (about..=about + 1).rfind(|&year| first_day(year, 1) <= days).unwrap_or(about - 1);
    let month = (1..=12).rfind(|&month| first_day(year, month) <= days).unwrap_or(1);
    (year, month, days - first_day(year, month) + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CELLS: [u8; 8] = [CENTURY, YEAR, MONTH, DAY, HOURS, MINUTES, SECONDS, WEEKDAY];

    /// Binary-coded decimal, so the hexadecimal digits spell the date.
    fn shown(rtc: &mut Rtc, host_s: i64) -> u64 {
        u64::from_be_bytes(CELLS.map(|cell| {
            rtc.select(cell);
            rtc.read(host_s)
        }))
    }

    #[test]
    fn it_shows_the_dates_that_gnu_date_gives() {
        assert_eq!(shown(&mut Rtc::new(), 0), 0x1970_0101_0000_0005);
        assert_eq!(shown(&mut Rtc::new(), 951_868_799), 0x2000_0229_2359_5903);
        assert_eq!(shown(&mut Rtc::new(), 1_735_689_599), 0x2024_1231_2359_5903);
        assert_eq!(shown(&mut Rtc::new(), 4_107_542_400), 0x2100_0301_0000_0002);
    }

    #[test]
    fn it_runs_on_from_the_time_that_the_guest_sets() {
        let mut rtc = Rtc::new();
        let date = CELLS.into_iter().zip(0x1999_1231_2359_5806_u64.to_be_bytes());
        let steps = [(STATUS_B, B_BEING_SET)].into_iter().chain(date).chain([(STATUS_B, 0)]);
        for (cell, value) in steps {
            rtc.select(cell);
            rtc.write(value, 1_700_000_000);
        }
        assert_eq!(shown(&mut rtc, 1_700_000_003), 0x2000_0101_0000_0107);
    }
}
