# Mosquitto's own image, with the plugin built for it.
FROM eclipse-mosquitto:2.0.20 AS build
RUN apk add --no-cache gcc musl-dev
COPY mosquitto-sites.c .
RUN cc -shared -fPIC -O2 -o /mosquitto-sites.so mosquitto-sites.c

FROM eclipse-mosquitto:2.0.20
COPY --from=build /mosquitto-sites.so /etc/tishina/
