import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { GlueClient } from '@aws-sdk/client-glue';
import { CREDENTIALS, REGION } from '../../../lib/app/local/cloud.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';

const NAME = /^[a-z0-9_]{1,255}$/;
const TYPE = /^(string|boolean|int|double|timestamp|decimal\(([1-9]|[12]\d|3[0-8]),\d+\))$/;

function demand(condition, __type, Message) {
  if (!condition) throw { __type, Message };
}

/** What Glue requires of a table, and what Athena would refuse only when it is queried. */
function check({ Name, TableType, Parameters, PartitionKeys, StorageDescriptor: { Columns, Location, ...storage } }) {
  const valid = (condition, message) => demand(condition, 'InvalidInputException', message);
  const columns = [...Columns, ...PartitionKeys];
  valid(NAME.test(Name) && TableType === 'EXTERNAL_TABLE', 'Bad name or table type');
  valid(/^s3:\/\/[a-z0-9.-]+\/([^/]+\/)+$/.test(Location), 'The location is no folder');
  valid(storage.InputFormat && storage.OutputFormat && storage.SerdeInfo.SerializationLibrary, 'No format');
  valid(new Set(columns.map((column) => column.Name)).size === columns.length, 'Duplicate columns');
  for (const column of columns) valid(NAME.test(column.Name) && TYPE.test(column.Type), `Bad column ${column.Name}`);
  for (const key of PartitionKeys) {
    const [type, values] = ['type', 'values'].map((part) => Parameters[`projection.${key.Name}.${part}`]);
    valid(Parameters['projection.enabled'] === 'true' && type === 'enum' && values, `${key.Name} is not projected`);
  }
}

/** The Glue catalog. Set `refuse` to a table's name to deny changes to it. */
export async function startGlue() {
  const glue = { databases: new Map(), writes: [], refuse: undefined };
  const tablesIn = (name) => glue.databases.get(name) ?? demand(false, 'EntityNotFoundException', 'No such database');
  function write(action, { DatabaseName, TableInput }) {
    demand(glue.refuse !== TableInput.Name, 'AccessDeniedException', 'Not allowed');
    check(TableInput);
    tablesIn(DatabaseName).set(TableInput.Name, TableInput);
    glue.writes.push(`${action} ${TableInput.Name}`);
  }
  const actions = {
    CreateDatabase({ DatabaseInput: { Name } }) {
      demand(NAME.test(Name), 'InvalidInputException', 'Bad name');
      demand(!glue.databases.has(Name), 'AlreadyExistsException', 'The database exists');
      glue.databases.set(Name, new Map());
    },
    GetTable: ({ DatabaseName, Name }) => ({
      Table: tablesIn(DatabaseName).get(Name) ?? demand(false, 'EntityNotFoundException', 'No such table'),
    }),
    CreateTable(input) {
      demand(!tablesIn(input.DatabaseName).has(input.TableInput.Name), 'AlreadyExistsException', 'The table exists');
      write('create', input);
    },
    UpdateTable(input) {
      demand(tablesIn(input.DatabaseName).has(input.TableInput.Name), 'EntityNotFoundException', 'No such table');
      write('update', input);
    },
  };
  const server = createServer(async (request, response) => {
    response.setHeader('content-type', 'application/x-amz-json-1.1');
    try {
      const action = actions[request.headers['x-amz-target'].replace('AWSGlue.', '')];
      demand(action, 'UnknownOperationException', 'Not served');
      response.end(JSON.stringify(action(await json(request)) ?? {}));
    } catch (error) {
      response.writeHead(400).end(JSON.stringify(error));
    }
  });
  const client = new GlueClient({ endpoint: await listen(server, 0), region: REGION, credentials: CREDENTIALS });
  return Object.assign(glue, { client, stop: () => close(server) });
}
