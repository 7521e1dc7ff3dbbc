openapi: 3.0.3
info:
  title: passkeys
  version: 1.0.0
  description: >-
    The routes of the myaccount, signin and signup handlers, at their default prefixes.
    The first five follow Okta's MyAccount WebAuthn API 1.0.0; this project is not
    affiliated with Okta. HEAD works where GET does, and a trailing slash is the
    same route.
  license:
    name: MIT
tags:
  - name: account
    description: >-
      Every request needs "Accept: application/json; okta-version=1.0.0", and gets
      a 406 without it. Reading needs the scope okta.myAccount.webauthn.read or
      .manage, and changes need .manage, where the app uses tokens.
  - name: signin
    description: These routes need no version. A second factor has sign-in's, under /passkeys/second.
  - name: signup
    description: Nor do these, which an app turns on with Applicant and CreateUser.
  - name: link
    description: These redeem the token of an invitation or a recovery, and need no version.
security:
  - session: []
  - token: []

paths:
  /idp/myaccount/webauthn:
    parameters:
      - $ref: "#/components/parameters/expand"
    get:
      operationId: list
      tags: [account]
      summary: List the user's enrollments, oldest first
      responses:
        "200":
          description: The enrollments.
          content:
            application/json;okta-version=1.0.0:
              schema:
                type: array
                items: { $ref: "#/components/schemas/Enrollment" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "500": { $ref: "#/components/responses/Failed" }
    post:
      operationId: create
      tags: [account]
      summary: Finish an enrollment with the browser's answer
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/Registration"
                - $ref: "#/components/schemas/RegistrationResponse"
      responses:
        "200": { $ref: "#/components/responses/Enrollment" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

  /idp/myaccount/webauthn/registration:
    post:
      operationId: start
      tags: [account]
      summary: Start an enrollment
      parameters:
        - $ref: "#/components/parameters/expand"
        - name: mediation
          in: query
          description: Waives user presence for this ceremony. Ignored without Config.AllowConditionalCreate.
          schema: { type: string, enum: [conditional] }
      responses:
        "200":
          description: The options for navigator.credentials.create.
          content:
            application/json;okta-version=1.0.0:
              schema: { $ref: "#/components/schemas/Start" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Failed" }

  /idp/myaccount/webauthn/{id}:
    parameters:
      - name: id
        in: path
        required: true
        schema: { type: string }
    get:
      operationId: retrieve
      tags: [account]
      summary: Retrieve one of the user's enrollments
      parameters:
        - $ref: "#/components/parameters/expand"
      responses:
        "200": { $ref: "#/components/responses/Enrollment" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "500": { $ref: "#/components/responses/Failed" }
    delete:
      operationId: delete
      tags: [account]
      summary: Delete an enrollment
      responses:
        "204":
          description: It is deleted.
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "500": { $ref: "#/components/responses/Failed" }
    patch:
      operationId: rename
      tags: [account]
      summary: Set or remove an enrollment's nickname (with Config.AllowRename)
      parameters:
        - $ref: "#/components/parameters/expand"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [nickname]
              properties:
                nickname:
                  type: string
                  nullable: true
                  maxLength: 128
                  description: No control characters. Null or "" removes it.
      responses:
        "200": { $ref: "#/components/responses/Enrollment" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "405": { $ref: "#/components/responses/NotAllowed" }
        "406": { $ref: "#/components/responses/NotAcceptable" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/signin/options:
    post:
      operationId: signInOptions
      tags: [signin]
      summary: Start a sign-in
      security: []
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                name: { type: string, description: "The username. With UserIDByName, allowCredentials lists that user's keys if one of them may need it." }
      responses:
        "200":
          description: A PublicKeyCredentialRequestOptionsJSON. A browser also gets a cookie to send to verify.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RequestOptions" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/signin/verify:
    post:
      operationId: signInVerify
      tags: [signin]
      summary: Finish a sign-in with the browser's answer
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Assertion" }
      responses:
        "200": { $ref: "#/components/responses/Verified" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/confirm/options:
    post:
      operationId: confirmOptions
      tags: [signin]
      summary: Start confirming the user who is signed in
      responses:
        "200":
          description: A PublicKeyCredentialRequestOptionsJSON. If allowCredentials is empty, the user has no passkey that can confirm.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RequestOptions" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/confirm/verify:
    post:
      operationId: confirmVerify
      tags: [signin]
      summary: Finish a confirmation with the browser's answer
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Assertion" }
      responses:
        "200": { $ref: "#/components/responses/Verified" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/signup/options:
    post:
      operationId: signUpOptions
      tags: [signup]
      summary: Start a sign-up
      security: []
      requestBody:
        description: Whatever the app's Applicant reads.
        content:
          application/x-www-form-urlencoded:
            schema: { type: object }
      responses:
        "200":
          description: A PublicKeyCredentialCreationOptionsJSON. A browser also gets a cookie to send to verify.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/CreationOptions" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/signup/verify:
    post:
      operationId: signUpVerify
      tags: [signup]
      summary: Finish a sign-up with the browser's answer
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/RegistrationResponse" }
      responses:
        "200": { $ref: "#/components/responses/Verified" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/link/options:
    post:
      operationId: linkOptions
      tags: [link]
      summary: Open a link, which changes nothing
      security: []
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                token: { type: string }
      responses:
        "200":
          description: A PublicKeyCredentialCreationOptionsJSON. A browser also gets a cookie to send to verify.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/CreationOptions" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Failed" }

  /passkeys/link/verify:
    post:
      operationId: linkVerify
      tags: [link]
      summary: Redeem a link with the browser's answer
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/RegistrationResponse" }
      responses:
        "200": { $ref: "#/components/responses/Verified" }
        "400": { $ref: "#/components/responses/Invalid" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Failed" }

components:
  securitySchemes:
    session:
      type: apiKey
      in: cookie
      name: session
      description: The app's own session, under whatever name it has.
    token:
      type: http
      scheme: bearer
      bearerFormat: JWT

  parameters:
    expand:
      name: expand
      in: query
      description: >-
        The value details adds details to each enrollment, and timeout and transports to a start.
        The value account adds account to each enrollment of a list. The parameter may be repeated.
      schema:
        type: array
        items: { type: string, enum: [details, account] }

  headers:
    Forget:
      description: This site removed or refused that very passkey, so the device may delete it.
      schema: { type: string, enum: ["true"] }

  responses:
    Enrollment:
      description: The enrollment.
      content:
        application/json;okta-version=1.0.0:
          schema: { $ref: "#/components/schemas/Enrollment" }
    Verified:
      description: The user is signed in, or confirmed. The app's OnSignIn may answer otherwise.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [credentialId, userVerified]
            properties:
              credentialId: { $ref: "#/components/schemas/Base64URL" }
              userVerified: { type: boolean }
    Invalid:
      description: E0000001, a missing field or a failed check; or E0000003, a body that is not a JSON object.
      headers:
        Passkey-Forget: { $ref: "#/components/headers/Forget" }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Unauthorized:
      description: E0000011, nobody is signed in or past the first factor; or E0000015, passkeys are off for this caller.
      headers:
        WWW-Authenticate: { required: true, schema: { type: string } }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Forbidden:
      description: E0000006, a missing scope, step-up, a veto or a cross-site request; or E0000038, the user may not enroll.
      headers:
        WWW-Authenticate:
          description: Has error="insufficient_scope", or error="insufficient_authentication_context" and max_age.
          schema: { type: string }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NotFound:
      description: E0000007, no such enrollment, challenge or credential; the summary says which.
      headers:
        Passkey-Forget: { $ref: "#/components/headers/Forget" }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NotAllowed:
      description: E0000022, the route has no such method.
      headers:
        Allow: { required: true, schema: { type: string } }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    NotAcceptable:
      description: E0000149, Accept names no supported version.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    TooLarge:
      description: E0000003, the body is over 64 KiB.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    RateLimited:
      description: E0000047, too many starts.
      headers:
        Retry-After: { required: true, schema: { type: integer, minimum: 1 } }
        X-Rate-Limit-Limit: { required: true, schema: { type: integer } }
        X-Rate-Limit-Remaining: { required: true, schema: { type: integer } }
        X-Rate-Limit-Reset: { required: true, description: Seconds since 1970., schema: { type: integer } }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Failed:
      description: E0000009, a store or a hook failed. The server's log has the reason under the errorId.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }

  schemas:
    Base64URL:
      type: string
      pattern: "^[A-Za-z0-9_-]+$"
    Base64:
      type: string
      description: Either alphabet or a mix, padded or not, on one line or several.
      minLength: 1
    Time:
      type: string
      format: date-time
      pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$'
    Requirement:
      type: string
      enum: [discouraged, preferred, required]

    Link:
      type: object
      additionalProperties: false
      required: [href, hints]
      properties:
        href: { type: string }
        hints:
          type: object
          additionalProperties: false
          required: [allow]
          properties:
            allow:
              type: array
              items: { type: string, enum: [GET, POST, DELETE, PATCH] }

    Descriptors:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [type, id]
        properties:
          type: { type: string, enum: [public-key] }
          id: { $ref: "#/components/schemas/Base64URL" }
          transports:
            description: Only in allowCredentials.
            type: array
            items: { type: string }

    Enrollment:
      type: object
      additionalProperties: false
      required: [id, status, type, key, name, credentialId, created, lastUpdated, _links]
      properties:
        id: { type: string }
        status: { type: string, enum: [ACTIVE] }
        type: { type: string, enum: [security_key], description: For every kind of authenticator. }
        key: { type: string, enum: [webauthn] }
        name: { type: string, description: The authenticator's make and model. }
        nickname: { type: string, description: "Only with Config.AllowRename, and when set." }
        credentialId: { $ref: "#/components/schemas/Base64URL" }
        created: { $ref: "#/components/schemas/Time" }
        lastUpdated: { $ref: "#/components/schemas/Time" }
        details: { $ref: "#/components/schemas/Details" }
        account:
          type: object
          description: Only in a list with expand=account, which also has the header Passkey-Account.
          additionalProperties: false
          required: [mustKeep]
          properties:
            mustKeep: { type: boolean, description: A delete would be refused as the last passkey. }
            userId: { type: string, description: "The passkey's user handle in base64url, for the Signal API." }
            name: { type: string }
            displayName: { type: string }
        _links:
          type: object
          additionalProperties: false
          required: [self]
          properties:
            self: { $ref: "#/components/schemas/Link" }

    Details:
      type: object
      additionalProperties: false
      required: [rpId, aaguid, transports, synced, backedUp, secondFactorOnly, attested, lastUsed]
      properties:
        rpId: { type: string, description: For the Signal API. }
        aaguid: { type: string, pattern: "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$" }
        transports:
          type: array
          items: { type: string }
        synced: { type: boolean, description: It can be synced. False means device-bound. }
        backedUp: { type: boolean, description: It was backed up when last seen. }
        secondFactorOnly: { type: boolean, description: "It cannot sign in alone: it is device-bound and has never verified its user, or it needs a name and the site has no UserIDByName." }
        discoverable: { type: boolean, description: Only if it is known. }
        attested: { type: boolean, description: An attestation policy accepted it. }
        lastUsed: { type: string, format: date-time, nullable: true, description: Null if no use is on record. }
        imported: { type: boolean, description: "Only if true. Other code enrolled it, so it may have been used before." }
        backupUnknown: { type: boolean, description: "Only if true. It was imported, and a false in synced or backedUp may mean only that nobody recorded it." }

    CreationOptions:
      type: object
      additionalProperties: false
      required: [rp, user, pubKeyCredParams, challenge, attestation, authenticatorSelection, excludeCredentials]
      properties:
        rp:
          type: object
          additionalProperties: false
          required: [id, name]
          properties:
            id: { type: string }
            name: { type: string }
        user:
          type: object
          additionalProperties: false
          required: [id, name, displayName]
          properties:
            id: { type: string, pattern: "^[A-Za-z0-9_-]{1,64}$" }
            name: { type: string }
            displayName: { type: string }
        pubKeyCredParams:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [type, alg]
            properties:
              type: { type: string, enum: [public-key] }
              alg: { type: integer }
        challenge: { $ref: "#/components/schemas/Base64URL" }
        attestation: { type: string, enum: [none, indirect, direct, enterprise] }
        authenticatorSelection:
          type: object
          additionalProperties: false
          required: [userVerification, requireResidentKey, residentKey]
          properties:
            userVerification: { $ref: "#/components/schemas/Requirement" }
            requireResidentKey: { type: boolean }
            residentKey: { $ref: "#/components/schemas/Requirement" }
        extensions: { type: object, description: "credProps at a sign-up or a link, and appidExclude if the site has an AppID and an imported key is excluded." }
        linkKind: { type: string, enum: [invitation, recovery], description: Only for a link. }
        u2fParams:
          description: Only at an enrollment.
          type: object
          additionalProperties: false
          required: [appid]
          properties:
            appid: { type: string }
        excludeCredentials: { $ref: "#/components/schemas/Descriptors" }
        timeout: { type: integer, description: The challenge's life in milliseconds. }

    Start:
      type: object
      additionalProperties: false
      required: [options, expiresAt, _links]
      properties:
        options:
          allOf:
            - $ref: "#/components/schemas/CreationOptions"
            - required: [u2fParams]
        mediation:
          type: string
          enum: [conditional]
          description: Present only if it was asked for and granted.
        expiresAt: { $ref: "#/components/schemas/Time" }
        _links:
          type: object
          additionalProperties: false
          required: [enroll]
          properties:
            enroll: { $ref: "#/components/schemas/Link" }

    Registration:
      type: object
      description: Other members are ignored.
      required: [attestation, clientData]
      properties:
        attestation: { $ref: "#/components/schemas/Base64" }
        clientData: { $ref: "#/components/schemas/Base64" }
        transports:
          nullable: true
          description: A hint, usually a JSON array inside a string. No value of it fails a create.
        clientExtensions:
          nullable: true
          description: A hint, usually a JSON object inside a string. Only credProps.rk is kept.

    RegistrationResponse:
      type: object
      description: A RegistrationResponseJSON. Other members are ignored.
      required: [response]
      properties:
        response:
          type: object
          required: [attestationObject, clientDataJSON]
          properties:
            attestationObject: { $ref: "#/components/schemas/Base64" }
            clientDataJSON: { $ref: "#/components/schemas/Base64" }
            transports: { nullable: true, description: A hint. }
        clientExtensionResults: { nullable: true, description: A hint. Only credProps.rk is kept. }

    RequestOptions:
      type: object
      additionalProperties: false
      required: [challenge, timeout, rpId, allowCredentials, userVerification]
      properties:
        challenge: { $ref: "#/components/schemas/Base64URL" }
        timeout: { type: integer, description: The challenge's life in milliseconds. }
        rpId: { type: string }
        allowCredentials: { $ref: "#/components/schemas/Descriptors" }
        extensions:
          description: Only if the site has an AppID and an imported key is listed.
          type: object
          additionalProperties: false
          required: [appid]
          properties:
            appid: { type: string }
        userVerification: { $ref: "#/components/schemas/Requirement" }

    Assertion:
      type: object
      description: An AuthenticationResponseJSON. Other members are ignored.
      required: [id, response]
      properties:
        id: { $ref: "#/components/schemas/Base64" }
        rawId: { $ref: "#/components/schemas/Base64" }
        type: { type: string, enum: [public-key] }
        response:
          type: object
          required: [clientDataJSON, authenticatorData, signature]
          properties:
            clientDataJSON: { $ref: "#/components/schemas/Base64" }
            authenticatorData: { $ref: "#/components/schemas/Base64" }
            signature: { $ref: "#/components/schemas/Base64" }
            userHandle: { type: string, nullable: true, description: Base64. Required in passwordless mode. }

    Error:
      type: object
      additionalProperties: false
      required: [errorCode, errorSummary, errorLink, errorId, errorCauses]
      properties:
        errorCode:
          type: string
          enum: [E0000001, E0000003, E0000006, E0000007, E0000009, E0000011, E0000015, E0000022, E0000038, E0000047, E0000149]
        errorSummary: { type: string }
        errorLink: { type: string, description: The code again. }
        errorId: { type: string, pattern: "^oae[A-Za-z0-9]{22}$" }
        errorCauses:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [errorSummary]
            properties:
              errorSummary: { type: string, description: What to fix. }
