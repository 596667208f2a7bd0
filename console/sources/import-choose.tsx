import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type NamedFile, zip } from '../api/zip.ts';
import { counted } from '../format.ts';
import { useWork } from '../parts/actions.tsx';
import { Icon } from '../parts/icon.tsx';
import { isAdmin } from '../tenant.ts';

/** `onFile` is given one file, which for several or for a folder is an archive of them. */
export function ChooseFiles({ onFile }: { onFile(file: File): Promise<void> }): VNode {
  const [isOver, setOver] = useState(false);
  const [take, isBusy] = useWork(async (chosen: NamedFile[] | Promise<NamedFile[]>) => {
    await onFile(await asOneFile(await chosen));
    return undefined;
  });
  if (!isAdmin()) return <p class="muted">Importing needs a token with the role admin.</p>;

  function onChange({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const files = [...(input.files ?? [])].map((file) => ({ name: file.webkitRelativePath || file.name, file }));
    if (files.length > 0) void take(files);
    input.value = '';
  }
  function onDrop(event: DragEvent): void {
    setOver(false);
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((item) => item.webkitGetAsEntry() ?? []);
    if (!entries.some(({ isDirectory }) => isDirectory)) return;
    event.preventDefault();
    void take(filesIn(entries));
  }
  // Each input covers its label, so the browser itself takes a click, a key or a drop of files.
  return (
    <>
      <label class={isOver ? 'drop over' : 'drop'} aria-busy={isBusy}>
        <Icon name="upload" />
        <strong>{isBusy ? 'Uploading…' : 'Drop a file here, or choose one or several'}</strong>
        <small>Customers, orders or events as CSV, Excel, JSON, Parquet or a zip. You see a preview first.</small>
        <input
          type="file"
          multiple
          disabled={isBusy}
          onDragEnter={() => setOver(true)}
          onDragLeave={() => setOver(false)}
          {...{ onDrop, onChange }}
        />
      </label>
      <label class="button choose-folder">
        Choose a folder
        <input
          type="file"
          ref={(input) => input?.setAttribute('webkitdirectory', '')}
          disabled={isBusy}
          onChange={onChange}
        />
      </label>
    </>
  );
}

async function asOneFile(files: NamedFile[]): Promise<File> {
  const [first] = files;
  if (!first) throw new Error('This folder has no files.');
  const [top = '', ...below] = first.name.split('/');
  if (files.length === 1 && below.length === 0) return first.file as File;
  if (!files.every(({ name }) => name.startsWith(`${top}/`))) return zip(counted(files.length, 'file'), files);
  return zip(
    top,
    files.map(({ name, file }) => ({ name: name.slice(top.length + 1), file })),
  );
}

async function filesIn(entries: FileSystemEntry[]): Promise<NamedFile[]> {
  const found: NamedFile[] = [];
  for (const entry of entries) {
    if (entry.isFile) {
      const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
      found.push({ name: entry.fullPath.slice(1), file });
      continue;
    }
    // A folder is listed a hundred entries at a time.
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    const next = () => new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    for (let some = await next(); some.length > 0; some = await next()) found.push(...(await filesIn(some)));
  }
  return found;
}
