# CloudFormation names the buckets, so stages cannot collide, and a second try cannot collide with what a first left.
# Every bucket outlives its stack, unless the deploy that made it is rolled back while it is empty.
Resources:
  # Parts, manifests, uploads and exports. Only the last two expire: a part is an acknowledged record until it is sealed.
  SpoolBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption: &encrypted
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: { SSEAlgorithm: AES256 }
      PublicAccessBlockConfiguration: &private
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      # For a browser's uploads and downloads. The signed URL is the credential, so the page's origin does not matter.
      CorsConfiguration:
        CorsRules:
          - AllowedOrigins: ["*"]
            AllowedMethods: [GET, PUT]
            AllowedHeaders: [content-type, if-none-match]
            MaxAge: 3600
      LifecycleConfiguration:
        Rules:
          - &abandonedUploads
            Id: abandoned-uploads
            Status: Enabled
            AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 }
          # `import` deletes uploads sooner. This rule is for the uploads of a database that was lost.
          - { Id: uploads, Status: Enabled, Prefix: uploads/, ExpirationInDays: 3 }
          - { Id: exports, Status: Enabled, Prefix: exports/, ExpirationInDays: 1 }
          - { Id: refusals, Status: Enabled, Prefix: refusals/, ExpirationInDays: 2 }
          - { Id: test-records, Status: Enabled, Prefix: test-records/, ExpirationInDays: 1 }

  # The raw files, from which every table is derived. They are kept seven years, in storage classes that can be read at
  # once.
  RawBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption: *encrypted
      PublicAccessBlockConfiguration: *private
      VersioningConfiguration: { Status: Enabled }
      ReplicationConfiguration:
        Fn::If:
          - IsReplicated
          - Role: !GetAtt ReplicationRole.Arn
            Rules:
              - <<: &everything
                  Id: everything
                  Status: Enabled
                  Priority: 1
                  Filter: { Prefix: "" }
                  DeleteMarkerReplication: { Status: Disabled }
                Destination:
                  Bucket: !Sub "arn:${AWS::Partition}:s3:::${Replica}-raw"
                  Metrics: { Status: Enabled }
          - !Ref AWS::NoValue
      NotificationConfiguration:
        EventBridgeConfiguration: { EventBridgeEnabled: true }
      LifecycleConfiguration:
        Rules:
          - *abandonedUploads
          - &oldVersions
            Id: old-versions
            Status: Enabled
            NoncurrentVersionExpiration: { NoncurrentDays: 30 }
          - Id: seven-years
            Status: Enabled
            ExpirationInDays: 2557
            Transitions:
              - { StorageClass: STANDARD_IA, TransitionInDays: 30 }
              - { StorageClass: GLACIER_IR, TransitionInDays: 365 }

  # What cannot be derived from the raw files: profile ids, and what destinations were sent.
  JournalBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption: *encrypted
      PublicAccessBlockConfiguration: *private
      VersioningConfiguration: { Status: Enabled }
      ReplicationConfiguration:
        Fn::If:
          - IsReplicated
          - Role: !GetAtt ReplicationRole.Arn
            Rules:
              - <<: *everything
                Destination:
                  Bucket: !Sub "arn:${AWS::Partition}:s3:::${Replica}-journal"
                  Metrics: { Status: Enabled }
          - !Ref AWS::NoValue
      LifecycleConfiguration:
        Rules:
          - *abandonedUploads
          - *oldVersions

  # Parquet, which can always be made again.
  ProcessedBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption: *encrypted
      PublicAccessBlockConfiguration: *private
      LifecycleConfiguration:
        Rules:
          - *abandonedUploads
          - Id: cooler
            Status: Enabled
            Transitions:
              - { StorageClass: STANDARD_IA, TransitionInDays: 30 }

  # Copies of quarantined records, with their reasons. The originals stay in the raw files.
  DeadLetterBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption: *encrypted
      PublicAccessBlockConfiguration: *private
      LifecycleConfiguration:
        Rules:
          - *abandonedUploads
          - { Id: one-year, Status: Enabled, ExpirationInDays: 365 }

  SpoolBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref SpoolBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - <<: &onlyOverTls
              Effect: Deny
              Principal: "*"
              Action: s3:*
              Condition: { Bool: { "aws:SecureTransport": "false" } }
            Resource: [!GetAtt SpoolBucket.Arn, !Sub "${SpoolBucket.Arn}/*"]

  RawBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref RawBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - <<: *onlyOverTls
            Resource: [!GetAtt RawBucket.Arn, !Sub "${RawBucket.Arn}/*"]

  JournalBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref JournalBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - <<: *onlyOverTls
            Resource: [!GetAtt JournalBucket.Arn, !Sub "${JournalBucket.Arn}/*"]

  ProcessedBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref ProcessedBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - <<: *onlyOverTls
            Resource: [!GetAtt ProcessedBucket.Arn, !Sub "${ProcessedBucket.Arn}/*"]

  DeadLetterBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref DeadLetterBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - <<: *onlyOverTls
            Resource: [!GetAtt DeadLetterBucket.Arn, !Sub "${DeadLetterBucket.Arn}/*"]

Outputs:
  RawBucket: { Value: !Ref RawBucket }
  DeadLetterBucket: { Value: !Ref DeadLetterBucket }
  ProcessedBucket: { Value: !Ref ProcessedBucket }
  JournalBucket: { Value: !Ref JournalBucket }
