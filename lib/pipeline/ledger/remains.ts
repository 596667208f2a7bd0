import type { TakenBack } from '../../intake/undo/files.ts';
import { CLEAN_COLUMNS, cleanRows, isAmong } from '../../records/clean-format.ts';

/**
 * SQL for the opt-outs in an undone record. Each stays with its subject, so that an opt-out which only repeats an
 * earlier import's is not a new choice. An opt-out that names no address is also stated for each identifier that came
 * with it, as a dead letter's is, since its subject may now belong to nobody.
 */
const OPT_OUTS = `
  flatten([
    [stated] || [
      struct_update(stated,
        subject := 'letter:' || md5(concat_ws(' ', source, held.type, held.value, stated.as_of)),
        identifier := held.type || ':' || held.value)
      for held in coalesce(identifiers::${CLEAN_COLUMNS.identifiers}, [])
      if held.subject = stated.subject and held.value is not null and coalesce(stated.address, stated.identifier) is null]
    for stated in (consents::${CLEAN_COLUMNS.consents}) if stated.state in ('unsubscribed', 'redacted')])`;

export function isUndone(takenBack: TakenBack | null | undefined): boolean {
  return takenBack === 'all' || takenBack === 'all_but_opt_outs';
}

export function mendedLines(takenBack: TakenBack | null): number[] {
  return takenBack?.match(/\d+/g)?.map(Number) ?? [];
}

/**
 * SQL for what still counts of a downloaded clean file after an undo, as a DuckDB table. The table keeps a row for
 * every line, so the accounts balance. If the file `isUndone`, its only list of facts is `consents`.
 */
export function remainsOf(path: string, takenBack: TakenBack | null | undefined): string {
  const rows = cleanRows(path);
  if (!takenBack) return rows;
  if (!isUndone(takenBack)) {
    const isMended = `outcome = 'quarantined' and ${isAmong(mendedLines(takenBack))}`;
    return `(
      select * replace (
        case when ${isMended} then 'ignored' else outcome end as outcome,
        case when ${isMended} then 'mended' else reason end as reason,
        case when not (${isMended}) then fault end as fault)
      from ${rows})`;
  }
  // A record that is kept only for its opt-outs gets a key of its own. Otherwise the same record in another run would
  // count as its duplicate.
  return `(
    select line, record_id, source, received_at, tiebreak, noes as consents,
      case when is_kept then 'loaded' else 'ignored' end as outcome,
      case when not is_kept then 'undone' end as reason,
      case when is_kept then record_key || '-undone' end as record_key
    from (
      select *, ${takenBack === 'all' ? `null::${CLEAN_COLUMNS.consents}` : OPT_OUTS} as noes,
        coalesce(outcome = 'loaded' and len(noes) > 0, false) as is_kept
      from ${rows}))`;
}
