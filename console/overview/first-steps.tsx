import type { ComponentChildren, VNode } from 'preact';
import type { Status } from '../../lib/operations/upkeep/status.ts';
import { counted } from '../format.ts';
import { Icon } from '../parts/icon.tsx';
import { Card, Page } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { Flush } from '../sources/flush.tsx';
import { RefusalNotices } from '../sources/refusals.tsx';
import { useSources } from '../sources/sources.tsx';
import { tenant } from '../tenant.ts';

export function FirstSteps({ status: { records } }: { status: Status }): VNode {
  const asked = useSources();
  return (
    <Page title="Welcome to Tributary" about={`Nothing has been loaded for ${tenant.name} yet.`}>
      <RefusalNotices list={asked.answer} />
      <Card title="Three steps to your first data">
        <Loaded asked={asked}>
          {({ sources }) => (
            <ol class="steps">
              <Step title="Name your sources" isDone={sources.length > 0}>
                <p>
                  Each is a few lines in tributary.yml. Add one of type <code>file</code> to import your history.
                </p>
              </Step>
              <Step title="Send something" isDone={records.received > 0 || sources.some(({ waiting }) => waiting)}>
                <p>
                  A source's page has its address and the steps at the provider, and shows each record as it arrives.
                </p>
                <div class="row">
                  {sources.map(({ name, way_in }) => (
                    <a key={name} class="button" href={link(at`/sources/${name}`)}>
                      {way_in === 'import' ? 'Import into' : 'Connect'} {name}
                    </a>
                  ))}
                </div>
              </Step>
              <Step title="Load it" isDone={false}>
                <p>Records are gathered for up to five minutes before they are loaded. You need not wait.</p>
                <div class="row">
                  <Flush />
                </div>
                {records.received > records.pending && (
                  <p class="notice warn">
                    {counted(records.received, 'record')} arrived, and none was loaded.{' '}
                    <a href={link('/pipeline')}>See why</a>
                  </p>
                )}
              </Step>
            </ol>
          )}
        </Loaded>
      </Card>
    </Page>
  );
}

function Step({ title, isDone, children }: { title: string; isDone: boolean; children: ComponentChildren }): VNode {
  return (
    <li class={isDone ? 'done' : undefined}>
      <h3>
        {title}{' '}
        {isDone && (
          <span role="img" aria-label="Done">
            <Icon name="done" />
          </span>
        )}
      </h3>
      {children}
    </li>
  );
}
