"""Invented files in vendors' forms, each with its separator. All open with 800.5 W/m² from 2021-06-13 12:00 UTC."""

SAM_SITE = "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation"
SOLARANYWHERE = (
    "0,Aquí,NA,1,40.45,-3.73,650,Data Version: 3.6 / Type: Timeseries / Time Resolution: 30 minutes / "
    "Averaging Method: End of Period / Clean Power Research\n"
)


def epw_row(year, month, day, hour, ghi, temperature=21.5):
    return f"{year},{month},{day},{hour},60,?,{temperature},99.9,40,94000,0,0,0,{ghi},9999,9999,0,0,0,0,180,2.5{',0' * 13}\n"


def epw_header(maker, zone=1, longitude=-3.73):
    return f"LOCATION,Aquí,-,ESP,{maker},0,40.45,{longitude},{zone},650\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"


VENDOR_FILES = {
    "nsrdb.csv": (
        f"{SAM_SITE},Local Time Zone,GHI Units,Version\nNSRDB,1,-,-,-,40.45,-3.73,0,650,1,w/m2,v3.2.2\n"
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature\n"
        "2021,6,13,12,30,950,800.5,21.5\n2021,6,13,13,30,940,790.5,22.5\n",
        ",",
    ),
    "sam.csv": (
        f"{SAM_SITE}\nMeasured,1,Aquí,-,ES,40.45,-3.73,1,650\nYear,Month,Day,Hour,Tdry,GHI\n"
        "2021,6,13,13,21.5,800.5\n2021,6,13,14,22.5,790.5\n",
        ",",
    ),
    "pvsyst.csv": (
        "#TMY hourly data\n#Site;Aquí\n#Data Source;Somebody\n#Latitude;40.45\n#Longitude;-3.73\n#Time Zone;1\n"
        "Year;Month;Day;Hour;Minute;GHI;Tamb\n;;;;;W/m2;deg.C\n2021;6;13;13;0;800.5;21.5\n2021;6;13;14;0;790.5;22.5\n",
        ";",
    ),
    "other.epw": (epw_header("AMY") + epw_row(2021, 6, 13, 14, 800.5) + epw_row(2021, 6, 13, 15, 790.5, 22.5), ","),
    "solargis.csv": (
        "#File type: Solargis_TS30\n#Latitude: 40.45\n#Longitude: -3.73\n"
        "#Time - time reference UTC+1, time step 30 min, center of the averaging interval\n"
        "#GHI - Global horizontal irradiation [Wh/m2], no data value -9\n#TEMP - Air temperature [deg. C]\n#Data:\n"
        "Date;Time;GHI;TEMP\n13.06.2021;13:15;400.25;21.5\n13.06.2021;13:45;390.25;22.5\n",
        ";",
    ),
    "csv_40.45_-3.73_fixed_PT30M.csv": (
        "air_temp,clearsky_ghi,ghi,period_end,period\n"
        "21.5,950,800.5,2021-06-13T13:30:00+01:00,PT30M\n22.5,940,790.5,2021-06-13T14:00:00+01:00,PT30M\n",
        ",",
    ),
    "solaranywhere.csv": (
        f"{SOLARANYWHERE}ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,AmbientTemperature (deg C)\n"
        "06/13/2021 13:30,800.5,21.5\n06/13/2021 14:00,790.5,22.5\n",
        ",",
    ),
    "solaranywhere_tmy3.csv": (
        f"{SOLARANYWHERE}Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry Bulb (C)\n"
        "06/13/2021,13:30,800.5,21.5\n06/13/2021,14:00,790.5,22.5\n",
        ",",
    ),
    "open-meteo.csv": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "40.45,-3.73,650.0,7200,Europe/Madrid,CEST\n\n"
        "time,temperature_2m (°F),shortwave_radiation_instant (W/m²),shortwave_radiation (W/m²)\n"
        "2021-06-13T15:00,70.7,810.5,800.5\n2021-06-13T16:00,72.5,780.5,790.5\n",
        ",",
    ),
    "pangaea.tab": (
        "/* DATA DESCRIPTION:\nCoverage:\tLATITUDE: 40.45 * LONGITUDE: -3.73\nEvent(s):\tAQU * ELEVATION: 650.0 m\n*/\n"
        "Date/Time\tSWD std dev [W/m**2]\tSWD [W/m**2]\tT2 [°C]\n"
        "2021-06-13T12:00\t1.5\t800.5\t21.5\n2021-06-13T12:01\t1.5\t790.5\t22.5\n",
        "\t",
    ),
}
