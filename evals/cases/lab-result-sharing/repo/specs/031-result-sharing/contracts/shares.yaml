openapi: 3.1.0
info:
  title: Result sharing
  version: 1.0.0
security:
  - patientSession: []
paths:
  /shares:
    post:
      summary: Share one of the patient's final results
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [resultId, doctorEmail]
              properties:
                resultId: { type: string, format: uuid }
                doctorEmail: { type: string, format: email }
      responses:
        "201": { description: The share }
        "409": { description: The result is preliminary }
        "429": { description: Too many shares }
    get:
      summary: The patient's shares
      responses:
        "200": { description: "Each share, with when it was last opened" }
  /shares/{shareId}:
    delete:
      summary: End one of the patient's shares
      responses:
        "204": { description: It has ended }
  /guest/shares/{shareId}:
    get:
      summary: The shared result
      security:
        - guestSession: []
      responses:
        "200": { description: "Values, ranges and notes" }
        "410": { description: The share has ended }
  /guest/shares/{shareId}/report.pdf:
    get:
      summary: The shared result as a PDF, opened in a new tab
      security: []
      responses:
        "200": { description: The PDF }
        "410": { description: The share has ended }
components:
  securitySchemes:
    patientSession: { type: apiKey, in: cookie, name: patient_session }
    guestSession: { type: apiKey, in: cookie, name: guest_session }
