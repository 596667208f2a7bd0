import type { VNode } from 'preact';
import type { Link, LinkRefusal } from '../../lib/pipeline/identity/links.ts';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { useAnswer } from '../api/use-answer.ts';
import { date } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { IdentityGraph, split } from './identity-graph.tsx';
import { isDated } from './names.ts';

/** The most links that can be drawn legibly. */
const MOST_DRAWN = 40;

const REFUSALS: Record<LinkRefusal, string> = {
  limit: 'It would give one person too many ids of a kind.',
  shared: 'It is shared by two people who are known to differ.',
  untrusted: 'Only a public key says so.',
  too_common: 'Too many people have been seen with it.',
  blocked: 'The value is blocked.',
  separated: 'An operator parted them.',
};

export function Identity({ person }: { person: Profile }): VNode {
  const asked = useAnswer('GET /profiles/{id}/links', { params: { id: person.id }, query: { limit: MOST_DRAWN } });
  return (
    <Card
      title="Identity"
      about="Why these identifiers are one person. Each line is a record that had both of its ends."
    >
      <Loaded asked={asked}>
        {({ links, next_cursor }) => (
          <>
            <IdentityGraph person={person} links={links} />
            <ol class="list evidence">
              {links.map((evidence, index) => (
                <Evidence key={index} evidence={evidence} of={person.id} />
              ))}
            </ol>
            {next_cursor && <p class="muted">These are the first {MOST_DRAWN} links. An export has them all.</p>}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Evidence({ evidence, of }: { evidence: Link; of: string }): VNode {
  const { from, to, refusal, subject, seen_at, profile_id, other_profile_id } = evidence;
  const other = [profile_id, other_profile_id].find((id) => id && id !== of);
  return (
    <li>
      <div>
        {split(from)[1]} ↔ {split(to)[1]}
        <small>
          {subject.startsWith('decision:') ? (
            'Decided'
          ) : (
            <>
              Seen in <code>{subject}</code>
            </>
          )}
          {isDated(seen_at) && ` on ${date(seen_at)}`}. {refusal && REFUSALS[refusal]}{' '}
          {other && <a href={link(at`/customers/${other}`)}>See the other person</a>}
        </small>
      </div>
      <State is={refusal ? 'refused' : 'joined'} />
    </li>
  );
}
