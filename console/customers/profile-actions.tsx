import type { VNode } from 'preact';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { downloadPerson } from '../api/download.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';
import { Erase } from './erase.tsx';
import { Merge } from './merge.tsx';
import { Split } from './split.tsx';

export function ProfileActions({ person }: { person: Profile }): VNode {
  return (
    <>
      <Merge person={person} />
      <Split person={person} />
      <Action label="Export" work={() => downloadPerson(person.id).then(exportedText)} />
      <Erase person={person} />
    </>
  );
}

function exportedText({ unreached, withheld }: Record<string, number>): ActionMessage {
  if (unreached)
    return { warning: 'Downloaded, but it may not be complete: its "unreached" lines say what could not be searched.' };
  if (withheld)
    return { warning: 'Downloaded. Review its "withheld" lines: those records may be about someone else too.' };
  return 'All that is held on them has been downloaded.';
}
