import { impersonal, type TenantTable } from '../declaration.ts';

/** Who is who, and why. */
export const IDENTITY: Record<string, TenantTable> = {
  owners: {
    columns: { text: 'subject identifier profile_id' },
    filledBy: { model: 'identity/owners' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: "Says which records are the person's" },
  },
  identity_links: {
    columns: {
      text: 'profile_id from_identifier to_identifier refusal other_profile_id tier subject source record_id',
      timestamptz: 'seen_at',
    },
    filledBy: { model: 'identity/identity_links' },
    owner: 'profile',
    erasure: 'recompute',
    export: { except: 'profile_id other_profile_id tier' },
  },
  common_identifiers: {
    columns: { text: 'identifier', uuid: 'hash' },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { nothing: "Values that too many people give to be anybody's" },
  },
  common_evidence: {
    columns: { text: 'subject type', uuid: 'hash person' },
    filledBy: { model: 'identity/common_evidence' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'An index of hashes' },
  },
  decisions: {
    columns: {
      text: 'kind note',
      'text[]': 'profile_ids',
      integer: 'number undoes entry',
      timestamptz: 'decided_at',
      json: 'match',
    },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    freeText: 'note match',
    export: {
      // A note on a decision about two people may say anything about the other person, so it is left out.
      query: `
        select number, kind, decided_at,
          case when profile_ids <@ array(select id from own_ids) and kind not in ('split', 'undo') then note end as note
        from decisions where profile_ids && array(select id from own_ids)`,
    },
  },
  decision_members: {
    columns: {
      text: 'identifier',
      integer: 'decision side',
      boolean: 'is_forced takes_records',
      timestamptz: 'decided_at',
    },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { nothing: "The identifiers on each side of a decision, of which some are other people's" },
  },
  matches: {
    columns: { text: 'id left_id right_id', float8: 'probability weight', json: 'fields' },
    filledBy: 'job',
    rebuild: 'copy',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: {
      query: `
        select probability, fields from matches
        where left_id in (select id from own_ids) or right_id in (select id from own_ids)`,
    },
  },
  match_search: {
    columns: { text: 'error', integer: 'profiles', timestamptz: 'finished_at', json: 'model' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal('Counts, and the weights of a model'),
  },
};
