# With --param replica=NAME, the raw and journal buckets are copied to those that resources/replica.yml has made.
Parameters:
  Replica:
    Type: String
    Default: ${param:replica, ''}

Conditions:
  IsReplicated: { "Fn::Not": [{ "Fn::Equals": [!Ref Replica, ""] }] }

Resources:
  ReplicationRole:
    Type: AWS::IAM::Role
    Condition: IsReplicated
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: ["sts:AssumeRole"], Principal: { Service: s3.amazonaws.com } }
      Policies:
        - PolicyName: write
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["s3:ReplicateObject", "s3:ReplicateTags"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw/*"
                  - !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal/*"

  # This policy is apart from its role, since the buckets name the role and the policy names the buckets.
  ReplicationReadPolicy:
    Type: AWS::IAM::RolePolicy
    Condition: IsReplicated
    Properties:
      RoleName: !Ref ReplicationRole
      PolicyName: read
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:GetReplicationConfiguration", "s3:ListBucket"]
            Resource: [!GetAtt RawBucket.Arn, !GetAtt JournalBucket.Arn]
          - Effect: Allow
            Action: ["s3:GetObjectVersionForReplication", "s3:GetObjectVersionAcl", "s3:GetObjectVersionTagging"]
            Resource: [!Sub "${RawBucket.Arn}/*", !Sub "${JournalBucket.Arn}/*"]

  # S3 does not replicate the removal of a version, so `expire` removes versions from the replica itself.
  ReplicaExpiryPolicy:
    Type: AWS::IAM::RolePolicy
    Condition: IsReplicated
    Properties:
      RoleName: !Ref ExpireRole
      PolicyName: replicas
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:ListBucketVersions"]
            Resource:
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw"
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal"
          - Effect: Allow
            Action: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:DeleteObjectVersion"]
            Resource: !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw/*"
          - Effect: Allow
            Action: ["s3:DeleteObjectVersion"]
            Resource: !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal/_audit/*"

  # `erase` also removes versions from the replica, in both buckets. It first copies the new version, if S3 has not.
  ReplicaErasePolicy:
    Type: AWS::IAM::RolePolicy
    Condition: IsReplicated
    Properties:
      RoleName: !Ref EraseRole
      PolicyName: replicas
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:ListBucketVersions"]
            Resource:
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw"
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal"
          - Effect: Allow
            Action: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:DeleteObjectVersion"]
            Resource:
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw/*"
              - !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal/*"

  RawReplicationAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: IsReplicated
    Properties:
      AlarmDescription: S3 failed to copy an object of the raw bucket to the second region.
      Namespace: AWS/S3
      MetricName: OperationsFailedReplication
      Dimensions:
        - { Name: SourceBucket, Value: !Ref RawBucket }
        - { Name: DestinationBucket, Value: !Sub "${Replica}-raw" }
        - { Name: RuleId, Value: everything }

  JournalReplicationAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: IsReplicated
    Properties:
      AlarmDescription: S3 failed to copy an object of the journal bucket to the second region.
      Namespace: AWS/S3
      MetricName: OperationsFailedReplication
      Dimensions:
        - { Name: SourceBucket, Value: !Ref JournalBucket }
        - { Name: DestinationBucket, Value: !Sub "${Replica}-journal" }
        - { Name: RuleId, Value: everything }
