import { createWriteStream } from 'node:fs';

/** Keeps every line that the functions log in `file`, and puts their warnings and errors in a sentence for `tell`. */
export function functionLog(file: string, tell: (message: string) => void): (line: string) => void {
  const log = createWriteStream(file, { flags: 'a' });
  return (line) => {
    log.write(`${line}\n`);
    if (line.startsWith('{"level":"INFO"') || line.startsWith('{"_aws"')) return;
    try {
      const { function_name, message, tenant, source, destination, detail, error, reasons } = JSON.parse(line);
      const place = [tenant, source ?? destination].filter(Boolean).join('/');
      const cause = detail ?? error ?? (reasons && JSON.stringify(reasons));
      tell(`${function_name}: ${message}${place ? ` (${place})` : ''}${cause ? `. ${cause}` : ''}`);
    } catch {
      tell(line);
    }
  };
}
