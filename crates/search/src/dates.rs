//! Dates as numbers of the form `yyyymmddhhmmss`, which sort as the dates do.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, Months, NaiveDate, NaiveTime, TimeDelta, Timelike, Utc};

const YEAR: u64 = 10_000_000_000;
pub(crate) const LAST: u64 = 10_000 * YEAR - 1;

pub(crate) fn stamp(moment: DateTime<Utc>) -> u64 {
    let year = u64::from(moment.year().clamp(0, 9999).unsigned_abs());
    [moment.month(), moment.day(), moment.hour(), moment.minute(), moment.second()]
        .into_iter()
        .fold(year, |stamp, part| stamp * 100 + u64::from(part))
}

pub(crate) fn year(stamp: u64) -> u64 {
    stamp / YEAR
}

/// When a metadata value begins. Text such as `c. 1920` counts by its year.
pub(crate) fn of_value(value: &str) -> Option<u64> {
    let by_year = || period(value.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() == 4)?);
    let is_iso = value.bytes().take_while(u8::is_ascii_digit).count() == 4 || !value.contains('-');
    period(value).filter(|_| is_iso).or_else(by_year).map(|period| *period.start())
}

/// All of a year, a month, a day or a second written as in ISO 8601.
pub(crate) fn period(text: &str) -> Option<RangeInclusive<u64>> {
    if let Ok(moment) = DateTime::parse_from_rfc3339(text).or_else(|_| format!("{text}Z").parse()) {
        return Some(stamp(moment.to_utc())..=stamp(moment.to_utc()));
    }
    let number = |part: &str| part.parse::<u16>().ok().filter(|_| part.len() <= 4 && !part.starts_with('+'));
    let parts: Vec<u16> = text.splitn(4, '-').map(number).collect::<Option<_>>()?;
    let (year, month, day, unit) = match parts[..] {
        [year] => (year, 1, 1, YEAR),
        [year, month] => (year, month, 1, YEAR / 100),
        [year, month, day] => (year, month, day, YEAR / 10_000),
        _ => return None,
    };
    let first = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    let first = stamp(first.and_time(NaiveTime::MIN).and_utc());
    Some(first..=first - first % unit + unit - 1)
}

/// One end of a range in a query: a date, or Solr's date arithmetic such as `NOW/DAY-1YEAR`.
pub(crate) fn bound(text: &str, now: DateTime<Utc>) -> Option<RangeInclusive<u64>> {
    let (mut moment, mut steps) = match (text.strip_prefix("NOW"), text.find('Z')) {
        (Some(steps), _) => (now, steps),
        (None, Some(at)) => (DateTime::parse_from_rfc3339(&text[..=at]).ok()?.to_utc(), &text[at + 1..]),
        (None, None) => return period(text),
    };
    while !steps.is_empty() {
        let (sign, rest) = steps.split_at_checked(1)?;
        let (step, later) = rest.split_at(rest.find(['+', '-', '/']).unwrap_or(rest.len()));
        let (count, unit) = step.split_at(step.find(|c: char| !c.is_ascii_digit())?);
        let unit = unit.strip_suffix('S').unwrap_or(unit);
        moment = match sign {
            "/" if count.is_empty() => rounded(moment, unit)?,
            "+" => moved(moment, count.parse().ok()?, unit)?,
            "-" => moved(moment, -count.parse::<i32>().ok()?, unit)?,
            _ => return None,
        };
        steps = later;
    }
    Some(stamp(moment)..=stamp(moment))
}

fn seconds(unit: &str) -> Option<i64> {
    match unit {
        "DAY" | "DATE" => Some(86_400),
        "HOUR" => Some(3_600),
        "MINUTE" => Some(60),
        "SECOND" => Some(1),
        _ => None,
    }
}

fn moved(moment: DateTime<Utc>, count: i32, unit: &str) -> Option<DateTime<Utc>> {
    let months = match unit {
        "YEAR" => count.checked_mul(12)?,
        "MONTH" => count,
        _ => return moment.checked_add_signed(TimeDelta::try_seconds(i64::from(count) * seconds(unit)?)?),
    };
    let distance = Months::new(months.unsigned_abs());
    if months < 0 { moment.checked_sub_months(distance) } else { moment.checked_add_months(distance) }
}

fn rounded(moment: DateTime<Utc>, unit: &str) -> Option<DateTime<Utc>> {
    match unit {
        "YEAR" => rounded(moment.with_ordinal(1)?, "DAY"),
        "MONTH" => rounded(moment.with_day(1)?, "DAY"),
        _ => DateTime::from_timestamp(moment.timestamp() - moment.timestamp().rem_euclid(seconds(unit)?), 0),
    }
}
