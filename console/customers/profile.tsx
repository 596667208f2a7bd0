import type { VNode } from 'preact';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, date, money, text, words } from '../format.ts';
import { Card, Facts, Figures, Page } from '../parts/layout.tsx';
import { SegmentLinks, State, When } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Decisions } from './decisions.tsx';
import { Identity } from './identity.tsx';
import { nameOf, unratedNote } from './names.ts';
import { ProfileActions } from './profile-actions.tsx';
import { Scores } from './scores.tsx';
import { Timeline } from './timeline.tsx';

export function ProfilePage({ id }: { id: string }): VNode {
  const asked = useAnswer('GET /profiles/{id}', { params: { id } });
  const person = asked.answer;
  return (
    <Page
      back={['Customers', '/customers']}
      title={person ? nameOf(person) : 'Profile'}
      about={
        person && [person.traits.email, person.traits.city, person.traits.company].filter(Boolean).map(text).join(' · ')
      }
      actions={person && <ProfileActions person={person} />}
    >
      <Loaded asked={asked}>
        {(person) => (
          <>
            <Summary person={person} />
            <div class="columns">
              <div class="stack">
                <Identity person={person} />
                <Timeline id={person.id} />
              </div>
              <div class="stack">
                <Decisions id={person.id} />
                <Card title="Segments">
                  {person.segments.length > 0 ? (
                    <SegmentLinks names={person.segments} />
                  ) : (
                    <p class="muted">In none.</p>
                  )}
                </Card>
                <Consent person={person} />
                <Scores scores={person.scores} />
                <Traits person={person} />
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

type Of = { person: Profile };

function Summary({ person }: Of): VNode {
  const {
    total_spent,
    net_sales,
    order_count,
    average_order_value,
    first_order_at,
    last_seen_at,
    tier,
    subscription_status,
  } = person;
  return (
    <div class="card">
      <Figures
        figures={[
          [
            'Spent',
            money(total_spent),
            [`${money(net_sales)} net sales`, unratedNote(person)].filter(Boolean).join('. '),
          ],
          ['Orders', count(order_count), average_order_value && `${money(average_order_value)} on average`],
          ['Last seen', <When key="seen" at={last_seen_at} />, first_order_at && `First order ${date(first_order_at)}`],
          ['Tier', words(tier), subscription_status && `Subscription: ${words(subscription_status).toLowerCase()}`],
        ]}
      />
    </div>
  );
}

function Consent({ person: { email_consent, sms_consent, consents } }: Of): VNode {
  const of = (channel: string, state: string): VNode => (
    <>
      <State is={state} />
      {consents
        .filter((consent) => consent.channel === channel)
        .map(({ address, state, source, chosen_at }, at) => (
          <small key={at}>
            {address}: {state} in {source}, {chosen_at ? date(chosen_at) : 'undated'}
          </small>
        ))}
    </>
  );
  return (
    <Card title="Consent">
      <Facts
        facts={[
          ['Email', of('email', email_consent)],
          ['SMS', of('sms', sms_consent)],
        ]}
      />
    </Card>
  );
}

function Traits({ person: { traits, trait_sources } }: Of): VNode {
  const facts = Object.entries(traits)
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([name, value]): [string, VNode] => {
      const { source, updated_at, is_public } = trait_sources[name] ?? {};
      const origin = [source, is_public && 'by a public key', updated_at && date(updated_at)]
        .filter(Boolean)
        .join(', ');
      return [
        words(name),
        <>
          {text(value)}
          <small>{origin}</small>
        </>,
      ];
    });
  return (
    <Card title="Traits" about="Each with the source that it came from.">
      {facts.length > 0 ? <Facts facts={facts} /> : <Empty title="None is known" />}
    </Card>
  );
}
