import { writeFile } from 'node:fs/promises';
import { literal, structOf } from '../../platform/duckdb/duck-sql.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import type { Traits } from '../../records/facts/person.ts';

/** A row of `profile_traits`. The value is JSON text. A computed trait has no subject. */
interface SheetRow {
  profile_id: string;
  name: string;
  value: string;
  subject: string | null;
}

const COLUMNS = {
  profile_id: 'text',
  name: 'text',
  value: 'text',
  source: 'text',
  subject: 'text',
  as_of: 'text',
  is_public: 'boolean',
};

/** One profile's rows, by trait. */
export type SheetProfile = Map<string, SheetRow>;

/** A profile with the value of its key trait, and the row that the value came from. */
export interface KeyedProfile {
  profile: SheetProfile;
  key: string;
  origin: SheetRow;
}

/** Some of the slice's traits, in memory. Each query costs milliseconds, so all steps share one read and one write. */
export interface TraitSheet {
  keyedBy(trait: string): KeyedProfile[];
  /** Adds the `traits` that the profile lacks. Each takes the subject, the time and the trust of the key's row. */
  fill(keyed: KeyedProfile, step: string, traits: Traits | undefined): void;
  save(): Promise<void>;
}

export async function openTraitSheet(duck: Workspace, traits: string[]): Promise<TraitSheet> {
  // Node reads the rows faster as a single JSON text than one by one.
  const [read] = await duck.rows<{ json: string | null }>(`
    select to_json(list(struct_pack(${Object.keys(COLUMNS).join(', ')})))::text as json
    from profile_traits where name in (${traits.map(literal).join(', ')})`);
  const profiles = new Map<string, SheetProfile>();
  for (const row of JSON.parse(read?.json ?? '[]') as SheetRow[]) {
    profiles.set(row.profile_id, (profiles.get(row.profile_id) ?? new Map()).set(row.name, row));
  }

  const added: SheetRow[] = [];
  return {
    keyedBy: (trait) =>
      [...profiles.values()].flatMap((profile) => {
        const origin = profile.get(trait);
        const key = keyIn(origin);
        return origin && key ? { profile, key, origin } : [];
      }),

    fill({ profile, origin }, step, found = {}) {
      for (const [name, value] of Object.entries(found)) {
        if (value == null || value === '' || profile.has(name)) continue;
        const row = { ...origin, name, value: JSON.stringify(value), source: `enrichment:${step}` };
        profile.set(name, row);
        added.push(row);
      }
    },

    async save() {
      if (added.length === 0) return;
      const file = duck.file('enriched.json');
      await writeFile(file, JSON.stringify(added));
      await duck.run(`
        insert into profile_traits by name
        from read_json(${literal(file)}, format = 'array', columns = ${structOf(COLUMNS)})`);
    },
  };
}

/** A trait's value as a lookup key. Only text and numbers can be keys. */
export function keyIn(row: SheetRow | undefined): string | undefined {
  const value: unknown = row && JSON.parse(row.value);
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() : undefined;
}
