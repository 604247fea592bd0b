package mailtest

import (
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"strings"
)

// Message is one mail as its recipient would see it. To comes from the envelope, and lines end in "\n".
type Message struct {
	To, Subject, Text, HTML string
	Header                  mail.Header
}

// Link returns the first web address in the text, or "".
func (m Message) Link() string {
	for word := range strings.FieldsSeq(m.Text) {
		if strings.HasPrefix(word, "http://") || strings.HasPrefix(word, "https://") {
			return word
		}
	}
	return ""
}

func parse(r io.Reader) (Message, error) {
	raw, err := mail.ReadMessage(r)
	if err != nil {
		return Message{}, err
	}
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(raw.Header.Get("Subject"))
	_, params, typeErr := mime.ParseMediaType(raw.Header.Get("Content-Type"))
	message := Message{Subject: subject, Header: raw.Header}
	partsErr := message.readParts(multipart.NewReader(raw.Body, params["boundary"]))
	return message, errors.Join(subjectErr, typeErr, partsErr)
}

func (m *Message) readParts(parts *multipart.Reader) error {
	for {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return err
		}
		body := strings.ReplaceAll(string(content), "\r\n", "\n")
		if strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			m.HTML = body
		} else {
			m.Text = body
		}
	}
}
