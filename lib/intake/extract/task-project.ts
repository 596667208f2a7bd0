import type { Project } from '../../app/project/schema.ts';
import { TributaryError } from '../../core/errors.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { SourceName } from './sources.ts';

// A task is handed its tenant's settings through S3, so that a change to tributary.yml needs no new image.

export function taskProjectKey({ tenant, source }: SourceName): string {
  return `tasks/${tenant}/${source}.json`;
}

export function writeTaskProject(spool: Bucket, whole: Project, name: SourceName): Promise<void> {
  const project: Project = { ...whole, api: { tokens: [] }, tenants: { [name.tenant]: tenantOf(whole, name.tenant) } };
  return spool.put(taskProjectKey(name), JSON.stringify({ v: 1, project }));
}

export async function readTaskProject(spool: Bucket, name: SourceName): Promise<Project> {
  const { v, project } = JSON.parse(String(await readObject(spool, taskProjectKey(name))));
  if (v !== 1) throw new TributaryError('newer_format', 'The stack is newer than this image. Build the image again.');
  return project;
}
