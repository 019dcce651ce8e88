# A file with invented values for each entry of `rain_formats`, and what it must give.

format_fixture <- function(header, rows, prcp, first, station = "gauge", above = NULL, ...) {
  list(lines = c(header, rows), above = above, prcp = prcp, first = first, station = station,
       arguments = list(...))
}

format_fixtures <- function() {
  day <- "2021-03-13"
  hour <- "2021-03-13 00:00"
  rain <- c(0, 12.5, NA)
  rows <- function(layout, values = c("0.0", "12.5", ""), ...) sprintf(layout, 1:3, values, ...)
  coded <- c("0.0", "12.5", "-999")
  ana <- function(level, values, status) {
    paste(c(77, level, "01/03/2021", rep_len(values, 31), rep_len(status, 31)), collapse = ";")
  }
  jma <- function(date, rain, layout, first) {
    format_fixture(
      paste(c(date, "x(cm)", rep(paste0(rain, "(mm)"), 3)), collapse = ","),
      c(",,,\u73fe\u8c61\u306a\u3057\u60c5\u5831,\u54c1\u8cea\u60c5\u5831",
        sprintf(paste0(layout, ",3,%s,%d,%d"), 1:3, c("0", "12.5", "7"), c(1, 0, 0), c(8, 8, 4))),
      c(0, 12.5, NA), first, "A", above = ",A,A,A,A"
    )
  }
  power <- c("-BEGIN HEADER-", "Dates (month/day/year): 03/13/2021", "-END HEADER-")
  metar <- c("00:53", "01:53", "02:10", "02:53")
  lcd <- function(id, values) {
    c(sprintf("%s,2021-03-13T%s:00,FM-1%d,%s,", id, metar, c(5, 5, 6, 5), values),
      sprintf("%s,2021-03-1%dT23:59:00,SOD  ,,%s", id, 3:5, values[-3]))
  }
  lcd_header <- "STATION,DATE,REPORT_TYPE,HourlyPrecipitation,DailyPrecipitation"
  tips <- sprintf("%d,03/13/21%%s12:%s AM,%s", 1:5,
                  c("00:00", "04:10.5", "04:11", "14:00", "15:00"), c(70:73, ""))
  list(
    "DWD daily" = format_fixture("STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;eor",
                                 sprintf("   77;202103%d;  5;%6s;  1;eor", 13:15, coded), rain, day,
                                 "77"),
    "DWD hourly" = format_fixture("STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;eor",
                                  rows("77;202103130%d;3;%s;1;eor", coded), rain, hour, "77"),
    "DWD 10-minute" = format_fixture("STATIONS_ID;MESS_DATUM;QN;RWS_DAU_10;RWS_10;eor",
                                     rows("77;2021031300%d0;3;10;%s;eor", coded), rain, hour, "77"),
    "DWD older layout" = format_fixture(
      "STATIONS_ID; MESS_DATUM; NIEDERSCHLAG_GEFALLEN_IND;NIEDERSCHLAGSHOEHE;eor",
      rows("77;202103130%d;1;%s;eor", coded), rain, hour, "77"
    ),
    "ECA&D" = format_fixture(
      "STAID, SOUID,    DATE,   RR, Q_RR",
      sprintf("77,100,202103%d,%5d,%5d", 13:16, c(0, 125, -9999, 900), c(0, 0, 9, 1)), c(rain, NA),
      day, "77", above = "08-15 DATE : Date YYYYMMDD"
    ),
    "Bureau of Meteorology" = format_fixture(
      paste0("Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),",
             "Period over which rainfall was measured (days),Quality"),
      paste0("077,2021,03,", 13:15, c(",0.0,,Y", ",12.5,1,N", ",80,2,Y")), rain, day, "077"
    ),
    "Environment Canada daily" = format_fixture(
      "Date/Time,Total Rain (mm),Total Rain Flag,Total Precip (mm),Total Precip Flag",
      paste0("2021-03-", 13:16, ",1,,", c("0.0,T", "12.5,E", "0.0,C", "80,A")), c(rain, NA), day,
      "WEIR", above = c("\"Station Name\",\"WEIR\"", "\"A\",\"Accumulated\"")
    ),
    "Environment Canada hourly" = format_fixture(
      "Station Name,Date/Time (LST),Time (LST),Precip. Amount (mm),Precip. Amount Flag",
      paste0("WEIR,2021-03-13 0", 1:3, ":00,0", 1:3, ":00", c(",0.0,", ",12.5,", "")), rain, hour,
      "WEIR"
    ),
    "KNMI hourly" = format_fixture("# STN,YYYYMMDD,   HH,    Q,   RH",
                                   rows("  77,20210313,%5d,  90,%5s", c(-1, 125, "")), rain, hour,
                                   "77"),
    "KNMI daily" = format_fixture(
      "STN,YYYYMMDD,   RD,   SX,", sprintf("77,202103%d,%5s,    0,", 13:15, c(0, 125, "")), rain,
      day, "77", above = "YYYYMMDD = datum/date, day"
    ),
    "Meteo-France daily" = format_fixture(
      "NUM_POSTE;AAAAMMJJ;RR;QRR", paste0("77;202103", 13:15, c(";0.0;1", ";12.5;9", ";80;2")),
      rain, day, "77"
    ),
    "Meteo-France hourly" = format_fixture("NUM_POSTE;AAAAMMJJHH;RR1;QRR1",
                                           rows("77;202103130%d;%s;1"), rain, hour, "77"),
    "MIDAS daily" = format_fixture(
      "ob_date,id,version_num,ob_day_cnt,prcp_amt",
      c(paste0("2021-03-", c(13, 14, 14, 15), " 00:00:00,77,",
               c("1,1,0", "0,1,99", "1,1,12.5", "1,3,80")),
        "end data"), rain, day, "77",
      above = c("long_name,ob_day_cnt,Observation day count,day", "data")
    ),
    "MIDAS hourly" = format_fixture(
      "ob_end_time,id,ob_hour_count,prcp_amt",
      paste0("2021-03-13 0", c(1, 2, 2, 3), ":00:00,77,", c("1,0", "12,30", "1,12.5", "12,80")),
      rain, hour, "77"
    ),
    "Environment Agency" = format_fixture(
      "measure,dateTime,date,value,quality",
      sprintf("ab-rainfall-t-900-mm-qualified,2021-03-13T00:%d:00,2021-03-13,%s", 1:3 * 15,
              c("0,Good", "12.5,Unchecked", "80,Suspect")), rain, hour
    ),
    "SMHI daily" = format_fixture(
      "Fr\u00e5n Datum Tid (UTC);Representativt dygn;Nederb\u00f6rdsm\u00e4ngd;Kvalitet;;Tid:",
      sprintf("2021-03-%1$d 06:00:01;2021-03-%1$d;%2$s", 13:15, c("0.0;G;;Not", "12.5;Y", ";")),
      rain, day, "77", above = c("Stationsnamn;Klimatnummer", "Weir;77", "Parameternamn;Enhet")
    ),
    "SMHI hourly or finer" = format_fixture("Datum;Tid (UTC);Nederb\u00f6rdsm\u00e4ngd;Kvalitet",
                                            rows("2021-03-13;0%d:00:00;%s;G"), rain, hour),
    "MeteoSwiss daily" = format_fixture("station_abbr;reference_timestamp;rka150d0;rre150d0",
                                        rows("ABC;0%d.03.2021 00:00;1;%s"), rain, "2021-03-01",
                                        "ABC"),
    "MeteoSwiss hourly" = format_fixture("station_abbr;reference_timestamp;rre150h0",
                                         rows("ABC;13.03.2021 0%d:00;%s"), rain, hour, "ABC"),
    "MeteoSwiss 10-minute" = format_fixture("station_abbr;reference_timestamp;rre150z0",
                                            rows("ABC;13.03.2021 00:%d0;%s"), rain, hour, "ABC"),
    "ANA" = format_fixture(
      paste(c("EstacaoCodigo;NivelConsistencia;Data", sprintf("Chuva%02d", 1:31),
              sprintf("Chuva%02dStatus", 1:31)), collapse = ";"),
      c(ana(1, "1,0", 1), ana(2, c("0,0", "12,5", "80,0"), c(1, 2, 4))), rep_len(rain, 31),
      "2021-03-01", "77", above = "NivelConsistencia: 1 = Bruto, 2 = Consistido"
    ),
    "INMET" = format_fixture(
      "Data;Hora UTC;PRECIPITA\u00c7\u00c3O TOTAL, HOR\u00c1RIO (mm);",
      rows("2021/03/13;0%d00 UTC;%s;", c("0", ",5", "-9999")), c(0, 0.5, NA), hour, "A077",
      above = c("CODIGO (WMO):;A077", "DATA DE FUNDACAO:;07/05/00")
    ),
    "JMA hourly" = jma("\u5e74\u6708\u65e5\u6642", "\u964d\u6c34\u91cf", "2021/3/13 %d:00:00",
                       hour),
    "JMA daily" = jma("\u5e74\u6708\u65e5", "\u964d\u6c34\u91cf\u306e\u5408\u8a08", "2021/3/%d",
                      "2021-03-01"),
    "Open-Meteo" = format_fixture(
      "time,weather_code (wmo code),rain (mm),precipitation (mm)",
      rows("2021-03-13T0%d:00,3,0,%s", c(0, 12.5, "NaN")), rain, hour,
      above = c("latitude,longitude,utc_offset_seconds", "52.5,13.4,0")
    ),
    "NASA POWER hourly" = format_fixture(
      "PRECTOTCORR  MERRA-2 Precipitation Corrected (mm/day)",
      c("YEAR,MO,DY,HR,PRECTOTCORR", paste0("2021,3,13,", 0:2, ",", c(0, 300, -999))), rain, hour
    ),
    "NASA POWER daily" = format_fixture("LAT,LON,YEAR,MO,DY,PRECTOT",
                                        rows("5,6,2021,3,%d,%s", coded),
                                        rain, "2021-03-01", above = power),
    "NASA POWER by day of the year" = format_fixture("YEAR,DOY,PRECTOTCORR",
                                                     rows("2021,7%d,%s", coded),
                                                     rain, "2021-03-12", above = power),
    "ASOS (Iowa Mesonet)" = format_fixture(
      "station,valid,p01i", paste0("ABC,2021-03-13 ", metar, ",", c("T", "M", "0.40", "1.00")),
      c(0, NA, 25.4), "2021-03-12 23:53", "ABC", above = "#DEBUG: Format Typ -> comma"
    ),
    "ASOS (Iowa Mesonet), in mm" = format_fixture(
      "station,valid,p01m", paste0("ABC,2021-03-13 00:", c(15, 35, 55), ",", 1:3), 3,
      "2021-03-12 23:55", "ABC"
    ),
    "NOAA LCD hourly" = format_fixture(lcd_header,
                                       lcd("72500000077", c("T", "1.00", "0.2", "0.5s")),
                                       c(0, 25.4, NA), "2021-03-12 23:53", "72500000077"),
    "NOAA LCD daily" = format_fixture(lcd_header, lcd("USW00000077", c("T", "12.5", "1", "")), rain,
                                      day, "USW00000077", value = "DailyPrecipitation"),
    "USGS" = format_fixture(
      "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00045\t1_00045_cd",
      c("5s\t15s\t20d\t6s\t14n\t10s", sprintf("USGS\t077\t2021-11-07 0%d:00\t%s\tA", c(1, 1, 2),
                                              c("EDT\t0.5", "EST\t0.5", "EST\tEqp"))),
      c(12.7, 12.7, NA), "2021-11-06 23:00", "077", above = "# Precipitation, total, inches"
    ),
    "HOBO tip log" = format_fixture(
      "\"#\",\"Date Time, GMT-06:00\",\"Event, Event (LGR S/N: 1)\"", sprintf(tips, " "),
      c(0.4, 0, 0.2, 0), hour, above = "\"Plot Title: Weir\"", bucket = 0.2, step = "5 min"
    ),
    "HOBO tip log, date and time apart" = format_fixture(
      "#,Date,\"Time, GMT-06:00\",\"Events, mm (LGR S/N: 1)\"", sprintf(tips, ","), 3, day,
      step = "day"
    )
  )
}
