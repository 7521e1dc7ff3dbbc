package httpapi

import (
	"encoding/json"

	"github.com/passkeys/passkeys/internal/apierror"
	"github.com/passkeys/passkeys/internal/ceremony"
)

// ReadRegistration reads a new credential, in Okta's shape or as a
// RegistrationResponseJSON.
func (c *Call) ReadRegistration() (reg ceremony.Registration, err error) {
	var body struct {
		Attestation string          `json:"attestation"`
		ClientData  string          `json:"clientData"`
		Transports  json.RawMessage `json:"transports"`
		Extensions  json.RawMessage `json:"clientExtensions"`

		Response json.RawMessage `json:"response"`
		Results  json.RawMessage `json:"clientExtensionResults"`
	}
	if err := c.ReadJSON(&body); err != nil {
		return reg, err
	}
	attestation, clientData := "attestation", "clientData"
	if body.Attestation == "" && body.ClientData == "" && body.Response != nil {
		var response struct {
			AttestationObject, ClientDataJSON string
			Transports                        json.RawMessage
		}
		if json.Unmarshal(body.Response, &response) != nil {
			return reg, apierror.BadMember("response", "The member response must be an object with attestationObject and clientDataJSON in base64url.")
		}
		attestation, clientData = "response.attestationObject", "response.clientDataJSON"
		body.Attestation, body.ClientData, body.Transports, body.Extensions = response.AttestationObject, response.ClientDataJSON, response.Transports, body.Results
	}

	if reg.Attestation, err = Base64(attestation, body.Attestation); err != nil {
		return reg, err
	}
	reg.Client, err = c.readClientData(clientData, body.ClientData)
	reg.Transports, reg.Discoverable = transports(body.Transports), discoverable(body.Extensions)
	return reg, err
}
