import type { Readable } from 'node:stream';
import yauzl from 'yauzl';
import { unusable } from './rows.ts';

export interface Zip extends Disposable {
  names: string[];
  read(name: string): Promise<Readable>;
}

export async function openZip(path: string): Promise<Zip> {
  const entries = new Map<string, yauzl.Entry>();
  const zip = await new Promise<yauzl.ZipFile>((resolve, reject) => {
    yauzl.open(path, { autoClose: false }, (error, zip) => {
      if (error) return reject(error);
      zip.on('entry', (entry) => entries.set(entry.fileName, entry));
      zip.on('end', () => resolve(zip)).on('error', reject);
    });
  }).catch(() => {
    throw damaged();
  });
  return {
    names: [...entries.keys()].filter((name) => !name.endsWith('/')),
    read: (name) =>
      new Promise((resolve, reject) => {
        const entry = entries.get(name);
        if (!entry) return reject(damaged());
        zip.openReadStream(entry, (error, stream) => (error ? reject(damaged()) : resolve(stream)));
      }),
    [Symbol.dispose]: () => zip.close(),
  };
}

export function damaged(): Error {
  return unusable('is damaged, cut short or locked with a password. Export it again');
}
