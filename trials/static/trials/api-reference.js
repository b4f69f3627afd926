const reference = document.getElementById("reference");
SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  docExpansion: "none",
  deepLinking: true,
  defaultModelsExpandDepth: -1,
  validatorUrl: null, // Otherwise it would ask an outside service.
});
