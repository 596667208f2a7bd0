# Copied for each stream. Retries have no limit, because a limit would skip records.
Resources:
  Trigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: { Ref: CaptureLambdaFunction }
      EventSourceArn: { Ref: Stream }
      StartingPosition: TRIM_HORIZON
      BatchSize: 10000
      FunctionResponseTypes: [ReportBatchItemFailures]

Statements:
  - Action:
      - kinesis:DescribeStream
      - kinesis:DescribeStreamSummary
      - kinesis:GetRecords
      - kinesis:GetShardIterator
      - kinesis:ListShards
      - kinesis:ListStreams
    Resource: { Ref: Stream }
  - Action: [kms:Decrypt]
    Resource: { Ref: Key }
