import type { Command } from 'commander';
import type { IdentityExplanation } from '../../../pipeline/identity/explain.ts';
import type { Link, LinkRefusal } from '../../../pipeline/identity/links.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, nameOf, printable, table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';
import { addDecisionCommands, awaitApplied, decisionText, NOTE, pollUntil } from './decisions.ts';

type Matches = Answer<'GET /matches'>;

const REFUSALS: Record<LinkRefusal, string> = {
  limit: 'refused: over a limit per profile',
  shared: 'refused: shared by two people',
  untrusted: 'refused: only a public key says so',
  separated: 'refused: parted by an operator',
  blocked: 'refused: blocked value',
  too_common: 'refused: seen with too many people',
};

export function addIdentityCommands(program: Command): void {
  stackCommand(
    program
      .command('explain <from> <to>')
      .description(
        'why two identifiers or records are one person, or not; as in email:ann@example.com order:shop:1001',
      ),
    ({ api, args: [from, to] }) => api('GET /explain', { query: { from, to } }),
    explanationText,
  );

  addDecisionCommands(program);

  stackCommand(
    paged(program.command('matches'))
      .description('list the pairs of profiles that are probably one person')
      .option('--search', 'look for them now, and not only daily'),
    async ({ api, query: { search, ...query } }) => {
      const list = (): Promise<Matches> => api('GET /matches', { query });
      const before = await list();
      if (!search) return before;
      await api('POST /matches/search');
      return pollUntil('Searching', list, (now) => now.search?.finished_at !== before.search?.finished_at);
    },
    matchesText,
  );

  for (const [name, description] of [
    ['accept', 'merge the profiles of a suggested match'],
    ['reject', 'mark the profiles of a suggested match as never the same'],
  ] as const) {
    stackCommand(
      program
        .command(`${name}-match <match>`)
        .description(description)
        .option(...NOTE),
      ({ api, args: [id = ''], options: { note } }) =>
        awaitApplied(api, api(`POST /matches/{id}/${name}`, { params: { id }, body: { note } })),
      decisionText,
    );
  }
}

function explanationText({ is_same_person, from, to, links, decisions }: IdentityExplanation): string {
  const row = ({ from, to, subject, seen_at, refusal }: Link): unknown[] => [
    from,
    to,
    subject,
    seen_at,
    refusal ? REFUSALS[refusal] : 'joined',
  ];
  const withoutLinks = is_same_person
    ? `Both have ${printable(from.identifier)}.`
    : 'No record gives an identifier of each.';
  return [
    is_same_person
      ? `One person: profile ${from.profile_id}.`
      : `Two people: profiles ${from.profile_id} and ${to.profile_id}.`,
    links.length > 0 ? table(['identifier', 'seen with', 'in', 'at', 'outcome'], links.map(row)) : withoutLinks,
    ...decisions.map(({ number, kind, decided_at, note }) =>
      printable(`Decision ${number}: ${kind} at ${decided_at}. ${note ?? ''}`).trim(),
    ),
  ].join('\n');
}

function matchesText({ matches, next_cursor, search }: Matches): string {
  if (!search) return 'No search has run yet. Add --search to run one.';
  const pairs = matches.map(({ id, probability, profiles, fields }) => {
    const compared = fields.filter(({ level }) => level !== 'missing');
    const rows = compared.map(({ field, level, weight, is_conflict }) => [
      field,
      ...profiles.map(({ traits }) => traits[field]),
      is_conflict ? `${level} (conflict)` : level,
      weight.toFixed(1),
    ]);
    return `${id}  probability ${probability.toFixed(4)}\n${table(['', ...profiles.map(nameOf), 'agreement', 'weight'], rows)}\n`;
  });
  const summary =
    search.error ??
    `${counted(matches.length, 'match', 'matches')} to review, from a search of ${counted(search.profiles, 'profile')} at ${search.finished_at}.`;
  return [...pairs, summary].join('\n') + moreText(next_cursor);
}
