import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { PeriodName, Range, Unit } from '../../lib/analytics/reports/periods.ts';
import { date } from '../format.ts';
import { Filter, type Options, Select } from '../parts/fields.tsx';
import { param, setParams } from '../shell/router.ts';
import { tenant } from '../tenant.ts';

// The address holds `period`, or `from` and `to`. The API works out a period's days, by the tenant's clock.

const PERIODS: Record<PeriodName, [title: string, by: Unit]> = {
  last_7_days: ['Last 7 days', 'day'],
  last_30_days: ['Last 30 days', 'day'],
  last_90_days: ['Last 90 days', 'day'],
  last_52_weeks: ['Last 52 weeks', 'week'],
  this_week: ['This week', 'day'],
  last_week: ['Last week', 'day'],
  this_month: ['This month', 'day'],
  last_month: ['Last month', 'day'],
  this_quarter: ['This quarter', 'day'],
  last_quarter: ['Last quarter', 'day'],
  this_year: ['This year', 'month'],
  last_year: ['Last year', 'month'],
};

/** The periods in older links, which gave a number of days in place of a name. */
const NUMBERED = new Map<string, PeriodName>([
  ['7', 'last_7_days'],
  ['90', 'last_90_days'],
  ['364', 'last_52_weeks'],
]);

const [EARLIEST, LATEST] = ['1900-01-01', '2999-12-31'];

/** The period that a page shows. `by` is the finest step at which a chart of the period can still be read. */
export type ChosenPeriod = Partial<Range> & { period?: PeriodName; by?: Unit };

export function chosenPeriod(fallback?: PeriodName): ChosenPeriod {
  const [from, to] = [param('from'), param('to')];
  if (isDay(from) && isDay(to) && from <= to) {
    const days = (Date.parse(to) - Date.parse(from)) / 86_400_000 + 1;
    return { from, to, by: days <= 92 ? 'day' : days <= 364 ? 'week' : 'month' };
  }
  const named = param('period');
  const period = Object.hasOwn(PERIODS, named) ? (named as PeriodName) : (NUMBERED.get(named) ?? fallback);
  if (period === 'this_year' && today().slice(5) < '04') return { period, by: 'day' };
  return period ? { period, by: PERIODS[period][1] } : {};
}

function today(): string {
  // Sweden writes dates as ISO 8601 does.
  return new Date().toLocaleDateString('sv', { timeZone: tenant.timezone });
}

function isDay(text: string): boolean {
  return text >= EARLIEST && text <= LATEST && new Date(text).toJSON()?.slice(0, 10) === text;
}

export function rangeWords({ from, to }: Range): string {
  return from === to ? date(from) : `${date(from)} to ${date(to)}`;
}

interface PeriodPickerProps {
  chosen: ChosenPeriod;
  /** The days on show, from which the choice of dates starts. */
  shown: Range | undefined;
  /** The label of the option for no period, if the page offers that. */
  unchosen?: string;
}

export function PeriodPicker({ chosen: { period, from, to }, shown, unchosen }: PeriodPickerProps): VNode {
  const options: Options = [
    ...(unchosen ? [['', unchosen] as Options[number]] : []),
    ...Object.entries(PERIODS).map(([name, [title]]): Options[number] => [name, title]),
    ['dates', 'Choose dates'],
  ];
  function choose(name: string): void {
    if (name === 'dates') setParams({ period: null, from: shown?.from ?? today(), to: shown?.to ?? today() });
    else setParams({ period: name, from: null, to: null });
  }
  return (
    <>
      <Select label="Period" value={from ? 'dates' : (period ?? '')} options={options} onChange={choose} />
      {from && to && <Dates from={from} to={to} />}
    </>
  );
}

/** The inputs for a first and a last day. What is typed reaches the address only once it is a valid range. */
function Dates({ from, to }: Range): VNode {
  const [draft, setDraft] = useState({ from, to });
  useEffect(() => setDraft({ from, to }), [from, to]);
  const faultIn = (range: Range): string | false =>
    isDay(range.from) && isDay(range.to)
      ? range.from > range.to && 'The first day is after the last.'
      : 'Fill in both dates.';
  const fault = faultIn(draft);

  function change(next: Range): void {
    setDraft(next);
    if (!faultIn(next)) setParams({ ...next });
  }
  const input = (end: keyof Range, label: string): VNode => (
    <input
      type="date"
      aria-label={label}
      aria-invalid={Boolean(fault)}
      min={EARLIEST}
      max={LATEST}
      value={draft[end]}
      onInput={(event) => change({ ...draft, [end]: event.currentTarget.value })}
    />
  );
  return (
    <div class="row dates">
      {input('from', 'First day')} to {input('to', 'Last day')}
      {fault && <small role="alert">{fault}</small>}
    </div>
  );
}

export function chosenComparison(): 'year' | undefined {
  return param('compare') === 'year' ? 'year' : undefined;
}

export function ComparisonPicker(): VNode {
  return (
    <Filter
      name="compare"
      label="Compare with"
      options={[
        ['', 'Against the period before'],
        ['year', 'Against the year before'],
      ]}
    />
  );
}
