import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { type ImportChoices, upload } from '../api/upload.ts';
import { useAnswer } from '../api/use-answer.ts';
import { dateTime } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { param, setParams } from '../shell/router.ts';
import { ChooseFiles } from './import-choose.tsx';
import { ImportPreview } from './import-preview.tsx';
import { ImportResult } from './import-result.tsx';

/** An upload. The file itself is kept, so that it can be imported again. */
interface Uploaded {
  id: string;
  file: File;
  choices: ImportChoices;
  isStarted?: boolean;
}

/**
 * The steps of an import: choosing a file, its preview, and the result. With `?replace=ID`, it replaces that import.
 */
export function ImportFile({ source }: { source: string }): VNode {
  const [uploaded, setUploaded] = useState<Uploaded | undefined>(undefined);
  const replaced = param('replace');
  const [frame, isFirst] = [useRef<HTMLDivElement>(null), useRef(true)];
  useEffect(() => {
    if (replaced) setUploaded(undefined);
  }, [replaced]);
  // Take the focus at each new step, since the control that had it is gone with the step before.
  useEffect(() => {
    if (replaced || !isFirst.current) frame.current?.focus();
    isFirst.current = false;
  }, [replaced, uploaded?.id, uploaded?.isStarted]);

  async function begin(file: File, choices: ImportChoices): Promise<void> {
    setUploaded({ id: await upload(source, file), file, choices });
    if (replaced) setParams({ replace: undefined });
  }
  function step(): VNode {
    if (!uploaded) return <Choice replaced={replaced} onFile={begin} />;
    const { id, file, choices, isStarted } = uploaded;
    const shared = { id, name: file.name, onLeave: () => setUploaded(undefined) };
    return isStarted ? (
      <ImportResult
        key={id}
        {...shared}
        source={source}
        onBack={() => setUploaded({ id, file, choices })}
        onAgain={() => begin(file, replacing(id, choices))}
      />
    ) : (
      <ImportPreview
        key={id}
        {...shared}
        initial={choices}
        onStarted={(choices) => setUploaded({ id, file, choices, isStarted: true })}
      />
    );
  }
  return (
    <div ref={frame} class="import" tabIndex={-1}>
      {step()}
    </div>
  );
}

function Choice({
  replaced,
  onFile,
}: {
  replaced: string;
  onFile(file: File, choices: ImportChoices): Promise<void>;
}): VNode {
  const asked = useAnswer('GET /imports/{id}', { params: { id: replaced }, skip: !replaced });
  if (!replaced)
    return (
      <Card title="Import a file">
        <ChooseFiles onFile={(file) => onFile(file, {})} />
      </Card>
    );
  return (
    <Card
      title="Import again with another mapping"
      actions={
        <button type="button" onClick={() => setParams({ replace: undefined })}>
          Cancel
        </button>
      }
    >
      <Loaded asked={asked}>
        {({ id, file, created_at, options }) => (
          <>
            <p class="notice warn">
              This replaces the import of {file} from {dateTime(created_at)}. An imported file is not kept, so choose it
              again. Nothing changes until you have seen the preview and imported it.
            </p>
            <ChooseFiles onFile={(file) => onFile(file, replacing(id, options))} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

function replacing(id: string, { dry_run: _, withdraw_opt_outs: __, ...options }: ImportChoices): ImportChoices {
  return { ...options, replaces: [id] };
}
