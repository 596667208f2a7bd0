# Visibility is six times the consumer's time-out plus its batch window, as AWS advises, unless a comment says why not.
Resources:
  # These two hold acknowledged records, so a message is retried through hours of trouble before it is set aside.
  IngestQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      MaximumMessageSize: 1048576
      VisibilityTimeout: 380
      RedrivePolicy: { deadLetterTargetArn: !GetAtt IngestDeadLetterQueue.Arn, maxReceiveCount: 100 }
  IngestDeadLetterQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }

  RealtimeQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      MaximumMessageSize: 1048576
      VisibilityTimeout: 360
      RedrivePolicy: { deadLetterTargetArn: !GetAtt RealtimeDeadLetterQueue.Arn, maxReceiveCount: 100 }
  RealtimeDeadLetterQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }

  # The other queues hold only wake-ups, which the sweep sends again. A function brings a failed message back early
  # (lib/platform/aws/back-off.ts). A message that was throttled, or whose function died, waits out its visibility, so
  # that is set just over the function's time-out.
  KickoffQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 120
      RedrivePolicy: { deadLetterTargetArn: !GetAtt EventsDeadLetterQueue.Arn, maxReceiveCount: 10 }

  CleanQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 360
      RedrivePolicy: { deadLetterTargetArn: !GetAtt CleanDeadLetterQueue.Arn, maxReceiveCount: 10 }
  CleanDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }

  MergeQueue:
    Type: AWS::SQS::Queue
    Properties:
      FifoQueue: true
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 960
      RedrivePolicy: { deadLetterTargetArn: !GetAtt MergeDeadLetterQueue.Arn, maxReceiveCount: 10 }
  MergeDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties: { FifoQueue: true, SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }

  ActivateQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 360
      RedrivePolicy: { deadLetterTargetArn: !GetAtt ActivateDeadLetterQueue.Arn, maxReceiveCount: 10 }
  ActivateDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }
