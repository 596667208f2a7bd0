import type { VNode } from 'preact';
import { useAnswer } from '../api/use-answer.ts';
import { count, MISSING } from '../format.ts';
import { Icon } from '../parts/icon.tsx';
import { Page } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { builderLink } from './builder-link.ts';

export function Segments(): VNode {
  const templates = useAnswer('GET /segment-templates');
  return (
    <Page
      title="Segments"
      about="Groups of people that keep themselves up to date."
      actions={
        <a class="button primary" href={builderLink()}>
          <Icon name="add" />
          New segment
        </a>
      }
    >
      <div class="card">
        <PagedTable
          label="Segments"
          route="GET /segments"
          of="segments"
          everySeconds={10}
          empty={<Empty title="No segments yet">Build one, or start from a template.</Empty>}
          columns={[
            [
              'Segment',
              ({ name, title, description }) => (
                <>
                  <a href={link(at`/segments/${name}`)}>{title}</a>
                  <small>{description}</small>
                </>
              ),
              'wide',
            ],
            ['People', ({ size }) => count(size), 'number'],
            ['Sent to', ({ used_by }) => used_by.destinations.join(', ') || MISSING],
            ['Status', ({ status }) => <State is={status} />],
          ]}
        />
      </div>
      <h2>Start from a template</h2>
      <Loaded asked={templates}>
        {({ templates }) => (
          <div class="tiles">
            {templates.map((template) => (
              <a key={template.name} class="card tile" href={builderLink(template)}>
                <strong>{template.title}</strong>
                <small>{template.description}</small>
              </a>
            ))}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
