# The queue between the partner buses and `capture`. A rule that invoked the function directly would drop an event on
# its third failure.
Resources:
  PartnerQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600
      MaximumMessageSize: 1048576
      VisibilityTimeout: 360
      RedrivePolicy: { deadLetterTargetArn: { "Fn::GetAtt": [PartnerDeadLetterQueue, Arn] }, maxReceiveCount: 100 }
  PartnerDeadLetterQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600 }

  # The policy names the rules by their buses, so that it can be in place before a rule's first event.
  PartnerQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [{ Ref: PartnerQueue }]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: { "Fn::GetAtt": [PartnerQueue, Arn] }
            Condition: { ArnLike: { "aws:SourceArn": { Ref: Rules } } }
  PartnerDeadLetterQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [{ Ref: PartnerDeadLetterQueue }]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: { "Fn::GetAtt": [PartnerDeadLetterQueue, Arn] }
            Condition: { ArnLike: { "aws:SourceArn": { Ref: Rules } } }

  PartnerTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: { Ref: CaptureLambdaFunction }
      EventSourceArn: { "Fn::GetAtt": [PartnerQueue, Arn] }
      BatchSize: 10
      FunctionResponseTypes: [ReportBatchItemFailures]

Statements:
  - Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
    Resource: { "Fn::GetAtt": [PartnerQueue, Arn] }
